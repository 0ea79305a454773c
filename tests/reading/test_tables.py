import json
import random
import re

import numpy as np
import pytest
from click.testing import CliRunner
from reference import ROOT

import cfgen
from cfgen.cli import main

CLEAN = "dt,error\n0.1,1.6e-3\n0.05,4.0e-4\n0.025,1.0e-4\n"
FORMS = [
    CLEAN,
    CLEAN.encode("utf-16"),
    CLEAN.encode("utf-16-le"),
    CLEAN.replace("\n", "\r").encode("utf-8-sig"),
    "Table 4: errors for alpha = 0.3, T = 1\n\nDT;Error;\n0,1;1,6E-03;\n;;\n0,05;4E-04;\n0,025;1E-04;\n",
    "Résumé\ndt\terror\n0.025\t1.0×10^-4\n0.1\t1.6 × 10^-3\n0.05\t4×10^-4\n".encode("cp1252"),
    "# h  L2 error  rate\n1/10 1.6D-03\n1/20 4.0D-04 2.00  # fine\n1/40 1.0D-04 2.00\nElapsed: 3 s\n",
    "| N | **Error** | Order | CPU (s) |\n|--|--:|--|--|\n| 320 | 1.6×10⁻³ | – | 1 |\n| 640 | 4e-4 | 2 | 2 |\n"
    "| 1,280 | 1e-4 | 2 | 4 |",
    r"""\begin{tabular}{ccc}\toprule
    $\Delta t$ & $\|e\|_\infty$ & Rate \\ \midrule
    $\frac{1}{10}$ & $1.6\times 10^{-3}$ & -- \\
    $1/20$ & \num{4e-4} & 2.00 \\ \hline
    $1/40$ & $1.0 \cdot 10^{-4}$ & 2.00 \\ % the finest
    \bottomrule\end{tabular}""",
    "10 1.6e-3\n20 4e-4 2.0\n40 1e-4 2.0\n",
    "10,0.1,1.6e-3,\n20,0.05,4e-4,4.0\n40,0.025,1e-4,4.0\n",
    "0,1 0,0016\n0,05 0,0004\n0,025 0,0001\n",
    '"","steps","n","linf"\n"1",10,20,"0,0016"\n"2",20,20,"0,0004"\n"3",40,20,"0,0001"\n',
    "dt = 0.1, error = 1.6e-3\ndt = 0.05, error = 4e-4, rate = 2\ndt = 0.025, error = 1e-4, rate = 2\n",
    "     dt   error\n0 0.1 1.6e-3\n1 0.05 4e-4\n2 0.025 1e-4\n",
    "3×2 table\n N error p\n8x8 0.16% ∗\n16x16 0.04% 2\n32x32 0.01% 2\n",
    "[[0.1 1.6e-3]\n [0.05 4e-4]\n [0.025 1e-4]]\n",
    "1 0.1 1.6e-3\n2 0.05 4e-4\n3 0.025 1e-4\n",
    "h,0.1,0.05,0.025\nerror,1.6e-3,4e-4,1e-4\n",
    "cycle,h,T,L2\n0,0.1,1,1.6e-3\n1,0.05,1,4e-4\n2,0.025,1,1e-4\n",
    "Mesh Error\n1/10 1.6e − 03\n1/20 4.0e − 04\n1/40 1.0e − 04\n",
    "tau error\n2^-3 1.6(-3)\n2^-4 4.0(-4)\n2^-5 1.0(-4)\n",
]


def order(table, *flags):
    return CliRunner().invoke(main, ["order", "-", "--expect", "2", *flags], input=table)


@pytest.mark.parametrize("table", FORMS)
def test_every_form_gives_the_same_errors(table):
    result = order(table, "--json")
    (column,) = json.loads(result.stdout)["columns"]
    assert [row["error"] for row in column["rows"]] == [1.6e-3, 4e-4, 1e-4]
    assert (column["observed_order"], result.exit_code) == (pytest.approx(2), 0)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("", "no rows"),
        ("1 1.6e-3\n2 4e-4\n3 1e-4", "seems to number the rows"),
        ("h,dt,error\n.1,.01,1.6e-3\n.05,.0025,4e-4\n.025,.000625,1e-4", "--levels"),
        (CLEAN + "0.0125,", "line 5: a number is missing"),
        (CLEAN + "0.0125,2.5e-5x", "line 5: '2.5e-5x' is not a number"),
        (CLEAN.replace("4.0e-4", "oops"), "line 3: 'oops' is not a number"),
        (CLEAN.replace("0.1,", "about 0.1,"), "line 2: 'about 0.1' is not a number"),
        (CLEAN + "#DIV/0!,1", "line 5: dt is nan"),
        (CLEAN + "0.05,1", "line 5: dt = 0.05 comes twice"),
        (CLEAN + "0,1", "line 5: dt is 0"),
        (CLEAN.replace(".", ","), "line 2: there are 4 cells"),
        (CLEAN.replace("dt", "alpha"), "line 1: no column is named"),
        (b"PK\x03\x04\x00\x01\x02\x03\x04\x05\x06\x07", "not a text file"),
        ("1 1\n" * 10**6, "too large"),
    ],
    ids=range(14),
)
def test_a_damaged_table_is_refused_with_its_line(table, message):
    result = order(table)
    assert result.exit_code == 2
    assert message in result.stderr


@pytest.mark.parametrize("name", ["h1", "p", "T", "first order"])
def test_every_column_of_errors_must_pass(name):
    table = f"N,l2,{name}\n10,1.6e-3,4e-2\n20,4e-4,2e-2\n40,1e-4,1e-2\n"
    assert (order(table).exit_code, order(table, "--column", "L2").exit_code) == (1, 0)


def test_round_off_is_named_and_can_be_set():
    table = "N,error\n10,1.6e-15\n20,4e-16\n40,1e-16\n"
    assert "--floor" in order(table).stdout
    assert (order(table).exit_code, order(table, "--floor", "1e-25").exit_code) == (3, 0)


BROUGHT = ROOT / "tests/data/inputs"


@pytest.mark.parametrize("row", (BROUGHT / "tables.tsv").read_text().splitlines()[1:])
def test_tables_as_people_bring_them(row):
    file, arguments, status, *_ = row.split("\t")
    assert CliRunner().invoke(main, ["order", str(BROUGHT / "tables" / file), *arguments.split()]).exit_code == int(
        status
    )


TWO_STUDIES = [
    "alpha = 0.3\nN error\n10 1.6e-3\n20 4e-4\n40 1e-4\n\nalpha = 0.7\nN error\n10 8e-3\n20 4e-3\n40 2e-3\n",
    "N error\n# alpha = 0.3\n10 1.6e-3\n20 4e-4\n40 1e-4\n# alpha = 0.7\n15 8e-3\n30 4e-3\n60 2e-3\n",
    "h error\nCase A\n.1 1.6e-3\n.05 4e-4\n.025 1e-4\nCase B\n.1 8e-3\n.05 4e-3\n.025 2e-3\n",
    "10 1.6e-3\n20 4e-4\n40 1e-4\n\n10 8e-3\n20 4e-3\n40 2e-3\n",
    "alpha N error rate\n0.3 10 1.6e-3\n20 4e-4 2.00\n40 1e-4 2.00\n0.7 10 8e-3\n20 4e-3 1.00\n40 2e-3 1.00\n",
    "method,N,error\nCN,10,1.6e-3\nBE,10,8e-3\nCN,20,4e-4\nBE,20,4e-3\nCN,40,1e-4\nBE,40,2e-3\n",
    "p h L2\n1 .1 1.6e-3\n1 .05 4e-4\n1 .025 1e-4\n0 .1 8e-3\n0 .05 4e-3\n0 .025 2e-3\n",
    r"""$\alpha$ & $\tau$ & $E$ & Order \\
    \multirow{3}{*}{0.3} & 1/10 & 1.6e-3 & \\
     & 1/20 & 4e-4 & 2.00 \\
     & 1/40 & 1e-4 & 2.00 \\ \hline
    \multirow{3}{*}{0.7} & 1/10 & 8e-3 & \\
     & 1/20 & 4e-3 & 1.00 \\
     & 1/40 & 2e-3 & 1.00 \\""",
    "    alpha = 0.3   alpha = 0.7\nN  error rate  error rate\n10 1.6e-3 8e-3\n"
    "20 4e-4 2.0 4e-3 1.0\n40 1e-4 2.0 2e-3 1.0",
    ",L1,,BE,\ndt,error,rate,error,rate\n.1,1.6e-3,,8e-3,\n.05,4e-4,2,4e-3,1\n.025,1e-4,2,2e-3,1\n",
    "N alpha=0.3 alpha=0.7\n10 1.6e-3 8e-3\n20 4e-4 4e-3\n40 1e-4 2e-3\n",
    "N,error,h,error\n10,1.6e-3,0.9,8e-3\n20,4e-4,0.3,2.667e-3\n40,1e-4,0.1,8.889e-4\n,,0.05,4.444e-4",
    "alpha\\N 10 20 40\n0.3 1.6e-3 4e-4 1e-4\n0.7 8e-3 4e-3 2e-3\n",
    "alpha N=10 N=20 rate N=40 rate\n0.3 1.6e-3 4e-4 2.00 1e-4 2.00\n0.7 8e-3 4e-3 1.00 2e-3 1.00\n",
    "| | dt = 0.1 | dt = 0.05 | dt = 0.025 |\n|-|-|-|-|\n| CN | 1.6e-3 | 4e-4 | 1e-4 |\n| order | | 2 | 2 |\n"
    "| BE | 8e-3 | 4e-3 | 2e-3 |\n",
    "& \\multicolumn{3}{c}{$N$} \\\\\n$\\alpha$ & 10 & 20 & 40 \\\\\n0.3 & 1.6e-3 & 4e-4 & 1e-4\\\\\n"
    "0.7 & 8e-3 & 4e-3 & 2e-3",
    "n gridpoints  errors\n10 [1.6e-3, 8e-3]\n20 [4e-4, 4e-3]\n40 [1e-4, 2e-3]\n",
    "dt = [0.1, 0.05, 0.025]\nerr_u = [1.6e-3, 4e-4, 1e-4]\nerr_v = [8e-3, 4e-3, 2e-3]\n",
    "alpha: 0.3\nN: 10\nerror: 1.6e-3\nN: 20\nerror: 4e-4\nN: 40\nerror: 1e-4\n"
    "alpha: 0.7\nN: 10\nerror: 8e-3\nN: 20\nerror: 4e-3\nN: 40\nerror: 2e-3\n",
    "cycle # cells # dofs L2 H1\n0 10 11 1.6e-3 - 8e-3 -\n1 20 21 4e-4 2.00 4e-3 1.00\n2 40 41 1e-4 2.00 2e-3 1.00\n",
    "N=10 1.6e-3 8e-3\nN=20 4e-4 4e-3\nN=40 1e-4 2e-3\n",
    "h L^2 error H^1 error\n0.1 1.6e-3 (-) 8e-3 (-)\n0.05 4e-4 (2.00) 4e-3 (1.00)\n0.025 1e-4 (2.00) 2e-3 (1.00)\n",
    "N u_h e1 E2 error\n10 1.0080 1.6e-3 8e-3\n20 1.0040 4e-4 4e-3\n40 1.0020 1e-4 2e-3\n",
]


@pytest.mark.parametrize("table", TWO_STUDIES)
def test_each_study_gets_its_verdict(table):
    result = order(table, "--json")
    assert result.exit_code == 1, result.output
    columns = json.loads(result.stdout)["columns"]
    assert [column["observed_order"] for column in columns] == pytest.approx([2, 1], abs=0.01)
    assert len({column["name"] for column in columns}) == 2


@pytest.mark.parametrize(
    ("table", "flags"),
    [
        ("cells error\n16 1.6e-3\n64 4e-4\n256 1e-4", "--dimension 2"),
        ("elements dofs L2\n32 25 1.6e-3\n128 81 4e-4\n512 289 1e-4", "--dimension 2"),
        ("N error rate\n50 1.6e-3 -\n200 4e-4 2.0\n800 1e-4 2.0", "--dimension 2"),
        ("1.6e-3 3.2e-3\n4e-4 8e-4\n1e-4 2e-4", "--ratio 2"),
        ("0.37 1.6e-3\n0.0925 1e-4\n0.023125 6.25e-6", "--levels 1"),
        ("N dt=0.1 dt=0.05 dt=0.025\n8 16e-3 4e-3 1e-3\n16 16e-3 4e-3 1e-3\n32 16e-3 4e-3 1e-3", "--levels dt"),
        ("dt computed\n.1 1.0160000\n.05 1.0040000\n.025 1.0010000\n.0125 1.0002500", "--values"),
    ],
)
def test_two_readings_are_refused_with_the_flag_that_picks_one(table, flags):
    refused = order(table)
    assert (refused.exit_code, flags.split()[0] in refused.stderr) == (2, True)
    assert order(table, *flags.split()).exit_code == 0


@pytest.mark.parametrize(
    "table",
    [
        "steps error\n16 1.6e-3\n64 1e-4\n256 6.25e-6",
        "cells error\n4x4 1.6e-3\n8x8 4e-4\n16x16 1e-4",
        "h dt error rate\n.1 .01 1.6e-3 -\n.05 .0025 4e-4 2.0\n.025 .000625 1e-4 2.0",
        "0.1 1e-2\n0.01 1e-4\n0.001 1e-6",
    ],
)
def test_what_is_not_in_doubt_is_read(table):
    assert order(table).exit_code == 0


def test_results_give_their_limit():
    report = cfgen.order(3 + 0.1 ** np.arange(2, 10, 2) + 0.1 ** np.arange(4, 16, 3), ratio=10, expect=2, values=True)
    limit = report.to_dict()["columns"][0]["limit"]
    assert report.verdict == "pass"
    assert abs(limit["value"] - 3) < limit["uncertainty"] < 1e-8
    assert cfgen.order(3 + (-0.25) ** np.arange(5), ratio=2, expect=2, values=True).verdict == "inconclusive"


def test_in_python():
    errors = [1e-4, 4e-4, 1.6e-3]
    assert cfgen.order(errors, dt=[0.1, 0.2, 0.4], expect=2).verdict == "pass"
    assert cfgen.order({"l2": errors}, steps=[256, 64, 16], dimension=2, expect=3).verdict == "fail"
    for levels in ({}, {"dt": [1, 2]}, {"steps": [1, 1, 2]}, {"ratio": 0.5}):
        with pytest.raises(cfgen.InputError):
            cfgen.order(errors, expect=2, **levels)


def random_table(rng, orders):
    first = rng.choice([4, 10, 12, 25])
    counts = [first * 2**k for k in range(rng.randint(3, 5))]
    name, level = rng.choice([("N", str), ("steps", str), ("h", "1/{}".format), ("dt", lambda n: f"{1 / n:.6g}")])
    form, gap = rng.choice(["{:.3e}", "{:.4E}", "{:.10f}"]), rng.choice(["", "-", "--"])
    heading = rng.choice([["error"], ["L2 error", "rate"], ["Max error", ""], ["E", "order"]])
    alphas, cells = rng.sample(["0.2", "0.25", "0.5", "0.8"], len(orders)), []
    for p, size in ((p, rng.uniform(0.1, 3)) for p in orders):
        cells.append(
            [[form.format(size / n**p), f"{p:.2f}" if k else gap][: len(heading)] for k, n in enumerate(counts)]
        )
    shape, studies = rng.choice(["stacked", "column", "beside", "across"]), list(zip(alphas, cells))
    if shape == "stacked":
        rows = [
            row
            for alpha, own in studies
            for row in [[f"alpha = {alpha}"], [name, *heading], *([level(n), *c] for n, c in zip(counts, own))]
        ]
    elif shape == "column":
        is_repeated = rng.random() < 0.5
        rows = [["alpha", name, *heading]]
        for alpha, own in studies:
            rows += [[alpha * (is_repeated or not k), level(n), *own[k]] for k, n in enumerate(counts)]
    elif shape == "beside":
        rows = [["", *(text for alpha in alphas for text in [f"alpha={alpha}", ""][: len(heading)])]]
        rows += [[name, *heading * len(orders)]]
        rows += [[level(n), *(cell for own in cells for cell in own[k])] for k, n in enumerate(counts)]
    else:
        rows = [["alpha", *(text for n in counts for text in [f"{name}={level(n)}", *heading[1:]])]]
        rows += [[alpha, *(cell for pair in own for cell in pair)] for alpha, own in studies]
    separator, end = rng.choice(
        [(",", ""), (";", ""), ("\t", ""), (" ", ""), ("   ", ""), (" & ", r" \\"), (" | ", "")]
    )
    return "\n".join(separator.join(row) + end for row in rows)


def test_a_study_in_any_shape_gets_its_verdict_or_a_refusal():
    rng, refused = random.Random(15), []
    for _ in range(400):
        orders = rng.choices([2, 2, 2, 1], k=rng.randint(1, 3))
        result = order(table := random_table(rng, orders), "--json")
        if result.exit_code == 2:
            refused.append(f"{table}\n{result.stderr}")
            continue
        found = [column["observed_order"] for column in json.loads(result.stdout)["columns"]]
        assert (found, result.exit_code) == (pytest.approx(orders, abs=0.01), 1 in orders), table
    print(len(refused), "are refused", *refused[:9], sep="\n")
    assert len(refused) < 20


ODD_TABLES = [
    "N,error,steps,error\n10,1e-2,-,-\n20,2.5e-3,-,-\n40,6e-4,-,-\n",
    "10 1.6e-320 4e-4 2.0\n40 1e-4 2.0\n",
    "n gridpoints  errors\nrate [1.6e-3, 8e-3]alpha20 [4e-4, 4e-3]\n40 [1e-4, 2e-3]\n",
    "0.5 0.5\n0.5 0.5\n0.5 0.5\n",
    "dt & error & rate \\\\\n0.1 & 1e-2 & - \\\\\n0.05 & 2.5e-3 & 2.0 \\\\\n0.025 & 6.2e-4 & 2.0\n",
    "alpha N=10 N=20 N=40\n0.3 1e-2 2.5e-3 6e-4\nrate - 2.0 2.0\n0.6 2e-2 5e-3 1.2e-3\n",
]


def mangled(table, rng):
    pieces = re.split(r"([\s,&]+)", table)
    for _ in range(rng.randint(0, 4)):
        pieces[rng.randrange(len(pieces))] = rng.choice(["", "-", "0", "1e-320", "1e300", "nan", "\n", *pieces])
    return "".join(pieces)


@pytest.mark.parametrize("table", ODD_TABLES)
def test_a_mangled_table_gets_a_verdict_or_a_refusal(table):
    rng = random.Random(0)
    for text in [table, *(mangled(table, rng) for _ in range(300))]:
        result = CliRunner().invoke(main, ["order", "--expect", "2"], input=text)
        assert result.exit_code in (0, 1, 2, 3), (text, result.output)
