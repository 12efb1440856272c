"""Runs the benchmarks: python tests/benchmarks/run.py INSTANCES [SUITE ...]. Exits with 1 if a target is missed."""

import argparse
import sys
from importlib.metadata import version
from pathlib import Path

sys.path.insert(1, str(Path(__file__).parents[1]))

import ablation
import aims
import choices
import flows
import intensities
import limits
import measure
import mixes
import networks
import planners
import real_plans
import releases
import replanning
import risk
import speeds
import startup
import stress
import synthesis
import table_files
import tool_files
import workshop

SUITES = {
    suite.__name__: suite
    for suite in (
        startup.startup,
        startup.build,
        intensities.packing,
        intensities.scale,
        intensities.conflicts,
        intensities.clique,
        intensities.cliquer,
        intensities.sparse_conflicts,
        speeds.speeds,
        speeds.concave_networks,
        speeds.mixed_networks,
        flows.charging,
        flows.periods,
        synthesis.blocks,
        synthesis.openshop,
        synthesis.recognition,
        networks.j30,
        networks.j30_uninterrupted,
        networks.larger,
        networks.j120_uninterrupted,
        networks.multi_project,
        networks.narrow_networks,
        networks.jobshop,
        networks.workflows,
        real_plans.known_plans,
        real_plans.weekends,
        real_plans.disturbed,
        real_plans.time_lags,
        choices.modes,
        choices.generated_modes,
        choices.whole_steps,
        choices.few_interruptions,
        aims.weighted_tardiness,
        aims.earliness_tardiness,
        aims.resource_investment,
        aims.tradeoff_middle,
        aims.large_aims,
        workshop.setups_tardiness,
        workshop.flexible_setups,
        workshop.stocks,
        workshop.large_workshops,
        replanning.repairs,
        replanning.warm_starts,
        replanning.causes,
        risk.simulation,
        tool_files.plan_files,
        tool_files.hotel,
        table_files.real_tables,
        table_files.large_tables,
        planners.floats,
        limits.limits,
        mixes.any_mix,
        mixes.any_aim,
        mixes.all_features,
        mixes.fine_times,
        limits.shifts,
        limits.checking,
        ablation.ablation,
        stress.stress,
        stress.proofs,
        stress.aim_proofs,
        stress.replanning_proofs,
        stress.workshop_proofs,
        stress.risk_proofs,
    )
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="the instances, with baseline.py beside the folder")
    parser.add_argument("suites", nargs="*", help=f"by default all of: {', '.join(SUITES)}")
    parser.add_argument("--peer-python", help="a Python with discrete-optimization, which needs its own OR-Tools")
    parser.add_argument("--seeds", type=int, default=1000, help="stress draws 100 times as many models, proofs 50")
    parser.add_argument("--against", metavar="PYTHON", help="time the suites beside the release in that Python")
    options = parser.parse_args()
    if unknown := set(options.suites) - set(SUITES):
        parser.error(f"unknown suites: {', '.join(unknown)}")
    print(", ".join(f"{name} {version(name)}" for name in ("networkx", "scipy", "highspy", "cython", "ortools")))
    if options.against:
        releases.against_release(options, options.suites or SUITES)
    else:
        for name in options.suites or SUITES:
            SUITES[name](options)
    return bool(measure.missed)


if __name__ == "__main__":
    sys.exit(main())
