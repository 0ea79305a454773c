"""Runs solvers that are known to be right or wrong through cfgen, and exits with 1 if a verdict is wrong.

Words on the command line pick the trials whose group or name has one of them.
"""

import multiprocessing
import sys
import warnings
from collections import Counter, defaultdict

import any_scheme
import bugs
import built_in
import caputo
import in_space
import made_up
import memory
import published_schemes
import schemes
import systems
from threadpoolctl import threadpool_limits
from trial import RIGHT, WRONG

FAMILIES = (bugs, schemes, caputo, published_schemes, any_scheme, made_up, systems, memory, in_space, built_in)
LEAST_NAMED = 0.7  # of all failed bugs in Caputo schemes
TRIALS = [trial for family in FAMILIES for trial in family.trials()]


def run(index):
    with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
        return TRIALS[index].run()


def main(words):
    chosen = [
        k for k, trial in enumerate(TRIALS) if any(word in f"{trial.group} {trial.name}" for word in words or [""])
    ]
    chosen.sort(key=lambda k: TRIALS[k].group)
    tallies, least_passes, wrong = defaultdict(Counter), defaultdict(float), 0
    namings = defaultdict(Counter)
    with multiprocessing.Pool() as pool:
        for index, result in zip(chosen, pool.imap(run, chosen)):
            trial, verdicts = TRIALS[index], " ".join(verdict[:4] for verdict in result.verdicts)
            last = f"WRONG: {result.fault}" if result.fault else result.remark
            print(f"| {trial.group:26} | {trial.name:32} | {verdicts:29} | {last}", flush=True)
            tallies[trial.group].update(result.verdicts)
            least_passes[trial.group] = max(least_passes[trial.group], result.least_passes)
            namings[trial.group].update(result.names)
            if result.fault:
                wrong += 1
    print()
    short = [group for group, tally in tallies.items() if tally["pass"] < least_passes[group] * tally.total()]
    for group, tally in tallies.items():
        counts = ", ".join(f"{count} {verdict}" for verdict, count in (tally + namings[group]).items())
        print(f"{group}: {counts}{'. TOO FEW PASSES' if group in short else ''}")
    names = sum(namings.values(), Counter())
    names_too_few = not words and names[RIGHT] < LEAST_NAMED * names.total()
    if names:
        print(
            f"Failed bugs in Caputo schemes: {names[RIGHT]} of {names.total()} rightly named, {names[WRONG]} wrongly."
        )
    print(f"{len(chosen)} trials, {wrong} wrong.")
    return bool(wrong or short or names_too_few)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
