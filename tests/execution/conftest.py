from tests.pipeline.conftest import runner  # noqa: F401
