"""The CPU time of 100 runs of the agent model, and Table 9 of Van Yperen et al. (2022) recomputed.

python benchmarks/agents.py
"""

import time

from models.compartmental.agents import Agents, simulate_agents
from models.compartmental.outbreak import Policy
from models.compartmental.trigger import count_breaches, find_trigger
from pipeline.planning.setup import set_up

SETUP = set_up({"preset": "south-east"}, "The benchmark")
CAPACITY = SETUP.values["capacity"]
LOCKDOWN = Policy(SETUP.values["lockdown_r0"])
REPEATED = Policy(LOCKDOWN.lockdown_r0, CAPACITY, CAPACITY / 4)


def main() -> None:
    print(f"100 runs of {SETUP.values['population']:,.0f} people at R0 1.3")
    for name, policy, agents in (
        ("no action", Policy(), Agents()),
        ("repeated lockdowns", REPEATED, Agents()),
        ("Erlang stays, 4 steps a day", Policy(), Agents(stages=3, steps_per_day=4)),
    ):
        began = time.process_time()
        runs = simulate_agents(SETUP.outbreak(1.3), policy, agents)
        print(f"  {name}: {time.process_time() - began:.1f} s of CPU for {len(runs.beds):,} days")

    print("Table 9 from 1,000 runs: R0, share of the trigger, breaches, mean peak over capacity")
    for r0 in (1.3, 2.0):
        trigger_beds = find_trigger(SETUP.outbreak(r0), LOCKDOWN, CAPACITY).beds or 0.0
        for share in (0.9, 0.95, 0.975, 1.0):
            found = count_breaches(SETUP.outbreak(r0), LOCKDOWN, Agents(1000), CAPACITY, share * trigger_beds)
            print(f"  {r0} {share:6.1%} {found.probability:5.0%} {found.mean_peak_beds / CAPACITY - 1:+6.1%}")


if __name__ == "__main__":
    main()
