"""Cells of the tables in IEC 61508-6, Annex B."""

from collections.abc import Iterator

from maintopt.api.study import Study
from maintopt.published.figure import AGREES, DIFFERS, Figure, printed_tables

CITATION = (
    "IEC 61508-6:2010, Annex B: PFDavg. The cells were read at second hand (github.com/Myrkh/PRISM_SIL_ENGINE), and "
    "not in the standard. To agree, ours must round to print's two digits."
)
_REASON = (
    "Print comes from first-order formulas, which take each chance of failure as rate × time and so overstate it. "
    "Ours integrates the exact chance over ten test intervals."
)
_REPAIR_HOURS = 8
_INTERVALS = 10


def figures(jobs: int | None) -> Iterator[Figure]:
    for table in printed_tables("proof_test.toml"):
        for required, units, undetected, detected, beta, coverage, interval, printed in table["rows"]:
            group = {
                "required": required,
                "units": units,
                "life": {"distribution": "exponential", "rate": undetected},
                "detected_rate": detected,
                "repair_time": _REPAIR_HOURS,
                "restore_time": _REPAIR_HOURS,
                "common_cause": beta,
                "detected_common_cause": beta / 2,
                "test_coverage": coverage,
            }
            problem = {"model": "proof_test", "horizon": _INTERVALS * interval, "groups": {"channel": group}}
            (plan,) = Study.read({"problem": problem}).evaluate([{"channel": {"test_interval": interval}}])
            case = f"{required}oo{units}, λDU {undetected:g}, λDD {detected:g}, β {beta:g}, {interval:,} h"
            if coverage < 1:
                case += f", PTC {coverage:g}"
            ours = plan.metrics["pfd"].mean
            verdict = (AGREES, "") if f"{ours:.1e}" == printed else (DIFFERS, _REASON)
            yield Figure(table["name"], case, float(printed), ours, 0.0, *verdict)
