"""The works that the models' exhibits cite in short, in full."""

import re
from collections.abc import Iterable, Sequence

_THEME_III = "IABSE Reports of the Working Commissions 4, Theme III."
# By the words that cite each.
_WORKS = {
    r"AASHTO|HL-93": "AASHTO. LRFD Bridge Design Specifications. American Association of State Highway and "
    "Transportation Officials.",
    r"Amin and Ang": f"Amin, M. and Ang, A. H.-S. (1969). Statistical concepts in aseismic "
    f"design. {_THEME_III}",
    r"ASCE 7": "ASCE/SEI 7. Minimum Design Loads and Associated Criteria for Buildings and Other Structures. "
    "American Society of Civil Engineers.",
    r"ASTM E1049": "ASTM E1049. Standard Practices for Cycle Counting in Fatigue Analysis. ASTM "
    "International.",
    r"Au and Beck": "Au, S.-K. and Beck, J. L. (2001). Estimation of small failure probabilities in high "
    "dimensions by subset simulation. Probabilistic Engineering Mechanics 16(4), 263–277.",
    r"Breitung": "Breitung, K. (1984). Asymptotic approximations for multinormal integrals. Journal of "
    "Engineering Mechanics 110(3), 357–366.",
    r"Clough": "Clough, R. W. and Penzien, J. (2003). Dynamics of Structures, 3rd edition. Computers and "
    "Structures.",
    r"Cornell \(1969": f"Cornell, C. A. (1969). Free discussion. {_THEME_III}",
    r"Cornell et al": "Cornell, C. A., Jalayer, F., Hamburger, R. O. and Foutch, D. A. (2002). Probabilistic "
    "basis for 2000 SAC Federal Emergency Management Agency steel moment frame guidelines. Journal of "
    "Structural Engineering 128(4), 526–533.",
    r"Davenport": "Davenport, A. G. (1964). Note on the distribution of the largest value of a random "
    "function with application to gust loading. Proceedings of the Institution of Civil Engineers 28(2), "
    "187–196.",
    r"Der Kiureghian \(1981": "Der Kiureghian, A. (1981). A response spectrum method for random vibration "
    "analysis of MDF systems. Earthquake Engineering and Structural Dynamics 9(5), 419–435.",
    r"Dirlik": "Dirlik, T. (1985). Application of computers in fatigue analysis. PhD thesis, University of "
    "Warwick.",
    r"EN 1991-2": "EN 1991-2. Eurocode 1: Actions on structures. Part 2: Traffic loads on bridges. CEN.",
    r"EN 1993-1-9": "EN 1993-1-9. Eurocode 3: Design of steel structures. Part 1-9: Fatigue. CEN.",
    r"EN 1998|Eurocode 8": "EN 1998-1. Eurocode 8: Design of structures for earthquake resistance. Part 1: "
    "General rules, seismic actions and rules for buildings. CEN.",
    r"Eom": "Eom, J.-S. (2014). Reliability analysis modeling for LRFD design of bridge "
    "abutments. Journal of the Korean Geotechnical Society 30(8), 5–11. doi:10.7843/kgs.2014.30.8.5.",
    r"Freudenthal": "Freudenthal, A. M. (1960). Methods of safety analysis of highway bridges. "
    "IABSE Congress Report 6. doi:10.5169/seals-6991.",
    r"Frýba": "Frýba, L. (1969). Statistical distribution of axle-loads and stresses in steel railway "
    f"bridges. {_THEME_III}",
    r"Gringorten": "Gringorten, I. I. (1963). A plotting rule for extreme probability paper. Journal of "
    "Geophysical Research 68(3), 813–814.",
    r"Hasofer|[Ff]irst-order β": "Hasofer, A. M. and Lind, N. C. (1974). Exact and invariant "
    "second-moment code format. Journal of the Engineering Mechanics Division 100(1), 111–121.",
    r"Hohenbichler": "Hohenbichler, M. and Rackwitz, R. (1988). Improvement of second-order reliability "
    "estimates by importance sampling. Journal of Engineering Mechanics 114(12), 2195–2199.",
    r"Itoh": "Itoh, F. (1969). On fatigue damage estimation of railway bridge members through actual train "
    f"loading. {_THEME_III}",
    r"Kanai": "Kanai, K. (1957). Semi-empirical formula for the seismic characteristics of the ground. "
    "Bulletin of the Earthquake Research Institute, University of Tokyo 35, 309–325.",
    r"Maeda": "Maeda, Y. (1973). Structural safety of steel highway bridges subjected to repeated vehicle "
    "loads. IABSE Reports of the Working Commissions 13. doi:10.5169/seals-13784.",
    r"Mazilu": f"Mazilu, P. (1969). La protection antisismique des structures. {_THEME_III}",
    r"Negoiță": "Negoiță, A. and Iancău, A. (1969). Aspects statistiques concernant les surcharges "
    f"climatiques et la sécurité des constructions. {_THEME_III}",
    r"Nigam": "Nigam, N. C. and Jennings, P. C. (1969). Calculation of response spectra from strong-motion "
    "earthquake records. Bulletin of the Seismological Society of America 59(2), 909–922.",
    r"Ranganathan": "Ranganathan, R. and Mistry, Z. (1993). Reliability analysis of a highway bridge. IABSE "
    "Reports 67. doi:10.5169/seals-51395.",
    r"Rosner": "Rosner, B. (1983). Percentage points for a generalized ESD many-outlier procedure. "
    "Technometrics 25(2), 165–172.",
    r"Tajimi": "Tajimi, H. (1960). A statistical method of determining the maximum response of a building "
    "structure during an earthquake. Proceedings of the 2nd World Conference on Earthquake Engineering, 2.",
    r"Tang, Shah": "Tang, W. H., Shah, H. C. and Benjamin, J. R. (1969). Statistical evaluation of "
    f"load factors in structural design. {_THEME_III}",
    r"Turkstra": "Turkstra, C. J. (1970). Theory of Structural Design Decisions. Study 2, Solid Mechanics "
    "Division, University of Waterloo.",
    r"Vanmarcke": "Vanmarcke, E. H. (1975). On the distribution of the first-passage time for normal "
    "stationary random processes. Journal of Applied Mechanics 42(1), 215–220.",
}


def in_full(own: Sequence[str], others: Iterable[str]) -> list[str]:
    """The study's references, and then the others. One whose every word a longer one has is left out."""
    words = {work: set(re.findall(r"\w+", work)) - {"and", "et", "al"} for work in (*own, *sorted(others))}
    return [work for work in words if work in own or not any(words[work] < one for one in words.values())]


def cited_in(texts: Iterable[str]) -> list[str]:
    text = " ".join(texts)
    return [work for words, work in _WORKS.items() if re.search(rf"\b(?:{words})\b", text)]
