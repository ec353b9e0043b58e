"""The parameters and outputs of a traffic simulation."""

from relcore.analysis.model import Output
from relcore.status import Status
from relcore.study.parameters import NOT_GIVEN, Parameter

BEAM = (
    Parameter("span", "m", "span", 40, gt=0, le=2000),
    Parameter("span_count", "1", "number of continuous spans", 1, ge=1, le=9, integer=True),
    Parameter("side_span_ratio", "1", "end span over main span", 1, ge=0.1, le=2),
    Parameter("effect", "1", "load effect", "moment", choices=("moment", "hogging", "shear", "reaction")),
    Parameter("section", "1", "section along the main span (0.5 for moment, else 0)", NOT_GIVEN, ge=0, le=1),
)
FREE_FLOW = (
    Parameter("speed", "km/h", "speed in free flow", 80, gt=0, le=200),
    Parameter("hours_per_day", "h", "hours over which a day's vehicles arrive", 24, gt=0, le=24),
    Parameter("least_gap", "m", "least gap between vehicles' axles in free flow", 10, ge=0),
)
QUEUES = (
    Parameter("congested_share", "1", "share of vehicles that cross in a queue", 1, ge=1e-4, le=1),
    Parameter("queue_gap", "m", "mean gap between vehicles' axles in a queue", 7, ge=0.5),
    Parameter("queue_gap_cov", "1", "COV of the gap in a queue", 0.3, ge=0, le=2),
    Parameter("car_share", "1", "share of cars added to a queue", 0, ge=0, le=0.99),
)
OTHER_LANES = (
    Parameter("oncoming_lanes", "1", "lanes that run the other way", 0, ge=0, integer=True),
    Parameter("lane_factor", "1", "effect of each further lane over the first's", 1, ge=0),
)
STREAM = (
    Parameter("traffic", "1", "state of the traffic", "free", choices=("free", "congested")),
    Parameter("vehicles_per_day", "1/d", "vehicles a day in each lane", 1000, ge=1),
    Parameter("days_per_year", "d", "days of traffic in a year", 365, ge=1, le=366),
    Parameter("weight_cov", "1", "COV of the scatter added to recorded weights", 0.05, ge=0, le=0.3),
    Parameter("lanes", "1", "number of lanes", 1, ge=1, le=8, integer=True),
    *OTHER_LANES,
    *FREE_FLOW,
    *QUEUES,
    Parameter("simulated_years", "year", "time simulated", 40, gt=0),
    Parameter("block_days", "d", "days in a block", "days_per_year * min(simulated_years, 40) / 200", gt=0),
)
FIT = Parameter(
    "fit",
    "1",
    "source of the lifetime law: sampled rare events, or a fit to the block maxima",
    "rare_events",
    choices=("rare_events", "gumbel_tail", "gumbel", "gev"),
)
LM1 = (
    Parameter("lm1_tandem_factor", "1", "adjustment factor α_Q on the tandems of Load Model 1", 1, gt=0),
    Parameter("lm1_first_lane_factor", "1", "adjustment factor α_q1 on its uniform load in lane 1", 1, ge=0),
    Parameter("lm1_other_lanes_factor", "1", "adjustment factor α_qi on it in the other lanes", 1, ge=0),
)
LANE_LOAD = Parameter("design_lane_load", "kN/m", "lane load of your own design load", 0, ge=0)
DESIGN_LOADS = {"hl93": "HL-93", "lm1": "Load Model 1", "own": "the study's design load"}
DESIGN = (
    Parameter("design_load", "1", "design load that the bias refers to", "hl93", choices=tuple(DESIGN_LOADS)),
    *LM1,
    LANE_LOAD,
)
LIFE = Parameter("life", "year", "service life", 75, gt=0)

FLEET_OUTPUTS = (Output("vehicle_count", "1", "recorded vehicles", ("gross_weight",), "int64"),)


def simulated_outputs(unit: str, life: tuple[str, ...]) -> list[Output]:
    """`unit` is that of the load effect, and `life` the dimensions of what depends on the life."""
    square = unit + "²" if unit.isalpha() else f"({unit})²"
    return [
        *_sampled("lifetime_mean", unit, "mean lifetime maximum", life),
        Output("lifetime_cov", "1", "COV of the lifetime maximum", life),
        Output("lifetime_tail_mean", unit, "mean lifetime maximum by a second fit, to fewer blocks", life),
        Output("lifetime_event_mean", unit, "mean lifetime maximum by the sampled rare events", life),
        *_sampled("bias", "1", "mean lifetime maximum over the design load's effect", life),
        Output("return_level", unit, "effect reached once in the return period", ("return_period",)),
        *_sampled("annual_loc", unit, "location of the annual maximum"),
        *_sampled("annual_scale", unit, "scale of the annual maximum"),
        *_sampled("annual_shape", "1", "shape ξ of the annual maximum"),
        Output("annual_status", "1", "status of the annual law as a source for β", life, "int8", Status),
        Output("block_maximum", unit, "largest effect in a block", ("block",), may_be_nan=True),
        Output("blocks_per_year", "1/year", "blocks in a year"),
        *_sampled("effect_mean", unit, "mean effect of one lane"),
        *_sampled("effect_variance", square, "variance of one lane's effect"),
        *_sampled("poisson_variance", square, "variance of one lane's effect with Poisson arrivals"),
        Output("campbell_mean", unit, "mean effect of one lane by Campbell's theorem"),
        Output("campbell_variance", square, "variance of one lane's effect by Campbell's theorem"),
    ]


def design_outputs(unit: str) -> list[Output]:
    ordinate = {"kN·m": "m", "kN": "1"}.get(unit, f"{unit} per kN")
    return [
        Output("hl93", unit, "static effect of HL-93"),
        Output("hl93_dynamic", unit, "effect of HL-93 with its dynamic allowance"),
        Output("design_effect", unit, "effect of the design load"),
        Output("line_length", "m", "length of the influence line"),
        Output("influence", ordinate, "influence ordinate", ("along",)),
    ]


def _sampled(name: str, units: str, meaning: str, dims: tuple[str, ...] = ()) -> tuple[Output, Output]:
    return Output(name, units, meaning, dims, is_answer=name == "lifetime_mean").with_error()
