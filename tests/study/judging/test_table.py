import cfgen


def test_results_that_swing_about_their_limit_show_no_order():
    swinging = cfgen.order([1, 1.1, 0.97, 1.01], expect=2, ratio=2, values=True).to_dict()
    settling = cfgen.order([1 + 4.0**-k for k in range(4)], expect=2, ratio=2, values=True).to_dict()
    assert (swinging["verdict"], swinging["rule"]) == ("inconclusive", "swings")
    assert settling["verdict"] == "pass"
