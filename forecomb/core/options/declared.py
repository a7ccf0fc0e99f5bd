"""The table of options. Controls and flags appear in its order."""

from dataclasses import replace
from pathlib import Path

from forecomb.core.options.option import Option

PAPER = Option("paper", "The method exactly as published.", label="As published", type=bool, default=False)
PREDICTORS = Option(
    "predictors",
    "Tables by time or NetCDF fields, known at issue.",
    "FILE",
    "Predictors",
    repeatable=True,
    is_input=True,
)

BEST = (PREDICTORS, Option("candidates", "scikit-learn regressors that compete with the built-in steps.", type=object))

LAGGED = (
    PAPER,
    Option(
        "lags",
        "The most runs to combine; the record decides how many count. As published, all do.",
        label="Most runs to combine",
        type=int,
        usual=6,
        published=3,
        limits=(2, 20),
        slider=(2, 12),
    ),
    Option("non_negative", "Allow no negative weight.", label="No negative weights", type=bool, default=False),
)

CHAOS = (
    PAPER,
    Option(
        "horizon",
        "How many steps ahead to forecast.",
        label="Steps ahead",
        type=int,
        default=12,
        limits=(1, 1000),
        slider=(1, 200),
        scope="data",
    ),
    Option(
        "train_until",
        "Learn only from values up to this date or step. Otherwise it refits as the series grows.",
        "TIME",
        "Learn only until",
        scope="data",
    ),
    Option(
        "every",
        "Steps between the starts of past forecasts. Fewer starts are quicker.",
        label="Steps between past starts",
        type=int,
        limits=(1, 10**9),
        slider=(1, 100, 6),
        shown=lambda chosen: bool(chosen["train_until"]),
    ),
    Option(
        "smooth",
        "Smooth the states by singular spectrum analysis that looks only backwards.",
        label="Smooth noisy values",
        type=bool,
        default=False,
        shown=lambda chosen: not chosen["paper"],
    ),
    replace(PREDICTORS, shown=lambda chosen: not chosen["paper"]),
    Option(
        "dimensions", "Of the embedding.", "LIST", "Dimensions to search", "1-5", type=int, limits=(1, 8), is_list=True
    ),
    Option("delays", "In steps.", "LIST", "Delays to search", "1-10,14", type=int, limits=(1, 10_000), is_list=True),
    Option(
        "alphas",
        "Shares of the data as neighbours.",
        "LIST",
        "Alphas to search",
        "0.05,0.1,0.5",
        type=float,
        limits=(1e-6, 1),
        is_list=True,
    ),
    Option("degrees", "Of the polynomials.", "LIST", "Degrees to search", "1-2", type=int, limits=(0, 3), is_list=True),
)

REGIMES = (
    PAPER,
    PREDICTORS,
    Option(
        "scheme",
        "As published: which dates set a model's weight.",
        label="Weights from",
        published="kmeans",
        choices={
            "kmeans": "K-means regimes",
            "genetic": "Genetic algorithm",
            "regression": "Regression",
            "window": "Sliding window",
            "record": "Whole record",
            "equal": "Equal weights",
        },
        shown=lambda chosen: chosen["paper"],
    ),
    Option(
        "bias",
        "As published: the bias of the whole record or of the last 14 cases, the paper's B1 and B2.",
        label="Bias from",
        published="record",
        choices={"record": "The whole record", "recent": "The last 14 cases"},
        shown=lambda chosen: chosen["paper"],
    ),
    Option(
        "clusters",
        "The number of regimes. More are more specific, and each has a thinner record.",
        label="Regimes",
        type=int,
        usual=4,
        published=24,
        limits=(2, 1000),
        slider=(2, 32),
        shown=lambda chosen: chosen.get("scheme", "kmeans") == "kmeans",
    ),
    Option(
        "rules",
        "As published: the genetic algorithm's rules, each of which splits the dates in two.",
        label="Rules",
        type=int,
        default=2,
        limits=(1, 5),
        needs_paper=True,
        slider=(1, 5),
        shown=lambda chosen: chosen.get("scheme") == "genetic",
    ),
    Option(
        "window",
        "As published: the cases in the sliding window.",
        label="Cases in the window",
        type=int,
        default=7,
        limits=(1, 100_000),
        needs_paper=True,
        slider=(1, 60),
        shown=lambda chosen: chosen.get("scheme") == "window",
    ),
    Option("keep", "As published: how many predictors to select.", type=int, limits=(1, 10_000), needs_paper=True),
)

CORRECT = (
    PAPER,
    Option(
        "order",
        "Of the difference equation: how many past corrections predict the next.",
        label="Order of the equation",
        type=int,
        limits=(1, 4),
        choices={order: str(order) for order in (1, 2, 3, 4)},
        unset="Chosen by the record",
    ),
    Option(
        "weight",
        "Of each new correction, the report's w. Larger adapts faster and is noisier.",
        label="Weight of each new error",
        type=float,
        limits=(1e-9, 0.9),
        choices={weight: str(weight) for weight in (0.01, 0.025, 0.05, 0.1, 0.2, 0.4)},
        unset="Chosen by the record",
    ),
    Option(
        "start",
        "The values that the prediction continues from.",
        label="Starting values",
        choices={"fitted": "Fitted to the last ten", "last": "The last raw values"},
        unset="Chosen by the record",
    ),
    Option(
        "gate",
        "As published: when to correct, by the rules of section 6.4.",
        label="When to correct",
        published="recent",
        choices={"recent": "If the last ten fit well", "record": "If it has helped so far", "always": "Always"},
        shown=lambda chosen: chosen["paper"],
    ),
    Option("truncation", "For a global field, the highest degree to correct; by default 21.", type=int),
)

SEED = Option(
    "seed",
    "For the bootstrap and the clustering. A real finding survives a change of seed.",
    label="Random seed",
    type=int,
    default=0,
    limits=(0, 2**31 - 1),
    slider=(0, 99),
    scope="all",
)
REPLAY = (
    Option("as_of", "Use only what was known then.", "TIME", "Issued"),
    Option(
        "screen",
        "Set stuck, outlying and mis-scaled values aside. --paper turns it off.",
        label="Screening",
        default=True,
        choices={"on": "On", "off": "Off: use every value"},
        special=(True, False),
        scope="data",
        shown=lambda chosen: not chosen.get("paper"),
    ),
    SEED,
    Option(
        "jobs",
        "Cores to use; -1 for all. A command takes up to 4, or 1 for a result folder.",
        type=int,
        default=1,
        limits=(1, 1024),
        special=(-1,),
    ),
    Option("scheduler", "A Dask scheduler to run on.", "ADDRESS"),
)
# Every method takes these.
RUN = (Option("quantiles", "Add these quantiles.", "LEVELS", example="0.025,0.5,0.975"), *REPLAY)

READING = (
    Option("column", "The column or variable to use, of several.", "NAME", "Column or variable", "NINO3"),
    Option("mapping", "Give a column a role.", "ROLE=COLUMN", "Column roles", repeatable=True, spelling="map"),
    Option("select", "Keep only this part of the file.", "COLUMN=VALUE", "Keep only", "level=500", repeatable=True),
    Option(
        "obs",
        "Observations in a second file, folder or pattern.",
        "FILE",
        "Observations in a second file",
        is_input=True,
    ),
    Option("lead", "The lead of all forecasts, or the length of a lead numbered 1.", "SPAN", "Lead", "24h"),
    Option("obs_delay", "How late observations arrive.", "SPAN", "Observations arrive after", "2d"),
    Option("resample", "Average an irregular series over regular periods.", "SPAN", "Resample to", "1mo"),
    Option("missing", "The codes for no value, or none.", "CODES", "Missing-value codes", "-99,M", special=("none",)),
    Option("bounds", "Forecasts and ranges stay inside these limits.", "LOW:HIGH", "Physical limits", "0:100"),
    Option(
        "date_order",
        "How to read 01/02/2024.",
        label="Date order",
        choices={"dmy": "Day first: 31/12/2024", "mdy": "Month first: 12/31/2024", "ymd": "Year first: 24/12/31"},
        unset="Work it out",
    ),
    Option(
        "time_format",
        "steps, years, excel, unix, or a pattern.",
        "FORMAT",
        "Time format",
        "%d.%m.%Y",
        special=("steps", "years", "excel", "unix"),
    ),
    Option("timezone", "Of times that have no offset.", "ZONE", "Time zone", "Europe/Berlin"),
    Option(
        "decimal",
        "The sign that marks decimals.",
        label="Decimal mark",
        choices={"point": "Point", "comma": "Comma"},
        unset="Work it out",
    ),
    Option("encoding", "Of a text file.", "NAME", "Encoding", "cp1251"),
    Option("sheet", "The sheet of a workbook.", "NAME", "Sheet", "Sheet1"),
    Option("table", "Of several tables in a file, its number or part of its title.", "N|TITLE", "Table", "2"),
    Option(
        "at",
        "Read the grid points nearest to these places.",
        "LAT,LON|FILE",
        "Points of a grid",
        "50.1,8.7; 48.1,11.6",
        repeatable=True,
        is_input=True,
    ),
    Option(
        "accumulated",
        "Whether forecasts are sums since the start of their run: yes, no or some models.",
        "yes|no|MODELS",
        "Summed since the start",
        "yes",
        special=("yes", "no"),
    ),
    Option(
        "period",
        "What a value stands for: an instant, or the total, mean, max or min over a span.",
        "KIND[:SPAN]",
        "A value stands for",
        "total:3h",
    ),
    Option(
        "labels",
        "Which end of its period a time names, for all or for one side.",
        "[MODEL=|observed=]start|end",
        "A time names the period's",
        "start; observed=end",
        repeatable=True,
        special=("start", "end"),
    ),
    Option("match", "How far an observation may be from a valid time.", "SPAN", "Match observations within", "10min"),
    Option(
        "categories", "Their order: low,middle,high. For numbers: terciles, or limits.", "LIST", "Categories", "2,5"
    ),
    Option(
        "quantity",
        "The kind of quantity, which decides what outcomes are possible.",
        "KIND",
        "Kind of quantity",
        choices={
            "auto": "Work it out",
            "plain": "Plain, such as temperature",
            "amount": "An amount that can be zero, such as rain",
            "count": "A count, such as admissions",
            "share": "A share between bounds, such as cloud cover",
            "skewed": "Positive and skewed, such as river flow",
            "direction": "A direction in degrees",
            "running-total": "A running total, which never falls",
            "event": "Chances of a yes-or-no event",
            "category": "Chances of categories",
        },
        unset="Work it out",
    ),
    Option(
        "skip_bad",
        "Of several files, go on without unreadable ones.",
        label="Skip unreadable files",
        type=bool,
        default=False,
    ),
    Option(
        "sites",
        "A row for each site, with any of latitude, longitude, elevation, low, high, threshold and parent.",
        "FILE",
        "A table of the sites",
        is_input=True,
    ),
)

OUT = Option(
    "out", "Write every forecast as .csv, .parquet or .nc; for a large store, name a folder.", "FILE", type=Path
)
JSON = Option("json", "Print the answer as JSON.", type=bool, default=False)
THRESHOLD = Option(
    "threshold", "Add the chance of a value above this.", label="Chance above", type=float, repeatable=True
)
# What a method's command does with the result.
OUTPUT = (
    OUT,
    Option("briefing", "Write a briefing as .html or .txt.", "FILE", type=Path),
    Option("title", "The briefing's title.", label="Title"),
    Option("notes", "Your own notes, for the briefing.", label="Your notes"),
    Option("site", "The site for the decision, and to lead the briefing.", label="Site"),
    THRESHOLD,
    Option("below", "Add the chance of a value below this.", label="Chance below", type=float, repeatable=True),
    Option("site_thresholds", "One site's own threshold.", "SITE=X", repeatable=True),
    Option("cost", "Of acting. With a loss and a threshold, say whether to act.", label="Cost of acting", type=float),
    Option("loss", "If the threshold is crossed and you did not act.", label="Loss if caught out", type=float),
    Option("also", "Another variable to brief on.", "NAME[:above=X][:below=X]", "Also brief on", repeatable=True),
    Option("within", "Add the chance that the total over this span passes each threshold.", "SPAN", example="3d"),
    Option("scenarios", "Write 100 joint draws of the newest run, as members.", "FILE", type=Path),
    Option("submit", "Write the newest run here as a hub submission.", "TEAM-MODEL", type=Path),
    Option("hub", "The hub to submit to, if it is not the input.", "DIR", type=Path),
    Option("target", "The hub's target, if the data does not say.", "NAME"),
    JSON,
    Option("strict", "Exit with 3 if screening touched the newest run.", type=bool, default=False),
)

SCORECARD = (
    Option("baseline", "What you do now; by default the plain mean.", "MODEL", "Baseline"),
    Option("score", "By default headline, or rmse for JSON or a file.", "headline|rmse|mae|crps|…", "Rank by"),
    Option(
        "cases",
        "Rank on the cases that all share, or each with the baseline.",
        label="Cases",
        default="common",
        choices={"common": "Common to all", "pairwise": "Shared with the baseline"},
    ),
    Option("refit", "Make the best forecast again without each model; by default unless large.", type=bool),
)

FETCH = (
    Option("at", "The place, in degrees north and east.", "LAT,LON", "Latitude, longitude", "52.52,13.41"),
    Option("variable", "An hourly variable.", "NAME", "Variable", "temperature_2m"),
    Option("models", "By default six global models.", "NAME", "Models", repeatable=True, spelling="model"),
    Option("start", "The first run; by default a year ago.", "DATE", "First run"),
    Option("step", "Between valid times; by default 3.", "HOURS", type=int),
    Option("obs", "Your own observations, in place of ERA5.", "FILE", "Your own observations", is_input=True),
    Option("server", "An Open-Meteo server of your own.", "ADDRESS"),
)

# Every group above, by name. Where two give a name different meanings, the earlier one's is kept.
_GROUPS = [value for value in globals().values() if isinstance(value, tuple)]
OPTIONS: dict[str, Option] = {option.name: option for group in reversed(_GROUPS) for option in group}
