import pytest

import fert
from fert.core.errors import InputError


def test_the_paper_replicates_but_for_its_known_gaps():
    figures = fert.replicate("yin_olg").figures.set_index("name")
    assert figures.index.is_unique
    assert "FAIL" not in set(figures.status)
    assert set(figures.index[figures.status == "differs"]) == {
        "skilled children 2001-20, benchmark",
        "TFR 1981-2000, quotas only",
        "TFR 2001-20, quotas only",
        "farm share 2001-20, quotas only",
        "TFR 1961-80, benchmark",
        "TFR 2021-40, no quota",
    }


def test_the_decomposition_gives_the_published_shares():
    study = fert.experiment("yin_olg", "decomposition")
    shares = study.tables["contributions"].set_index("force").tfr_fall_percent
    found = [shares["mortality"], shares["TFP"], shares["LLF"] + shares["quotas"], shares["all"]]
    assert found == pytest.approx([32.1, 37.9, 30.0, 100], abs=1)
    tfr = study.tables["tfr"].set_index("forces")
    assert tfr.loc["TFP alone", "2001-20"] == pytest.approx(3.50, abs=0.015)
    alone = study.tables["agri_share"].set_index("forces").loc["quotas alone", "2001-20"]
    assert any(f"{alone:.0%} in 2001-20, where Appendix E has 19%" in note for note in study.notes)
    assert any("not unique" in note for note in study.notes)
    assert [len(axes.lines) for axes in study.plot().axes] == [4] * 4


@pytest.mark.parametrize(
    ("variant", "last", "published"), [("hukou", "+ hukou", 1.50), ("old_age", "+ quotas", 1.33)]
)
def test_each_variant_decomposes_to_its_own_benchmark(variant, last, published):
    table = fert.experiment("yin_olg", "decomposition", {"variant": variant}).tables["cumulative"]
    end = table[table.year == 2001].iloc[-1]
    assert (end.forces, end.tfr) == (last, pytest.approx(published, abs=0.01))


def test_a_force_that_is_switched_off_is_left_out():
    off = dict.fromkeys(["mortality_decline", "tfp_growth", "llf_campaign"], False)
    study = fert.experiment("yin_olg", "decomposition", off)
    assert list(study.tables["contributions"].force) == ["quotas", "all"]
    with pytest.raises(InputError, match="nothing to decompose"):
        fert.experiment("yin_olg", "decomposition", off | {"one_child_policy": False})


def test_all_three_balanced_paths_are_shown_and_obey_appendix_c():
    study = fert.experiment("yin_olg", "balanced_paths")
    paths = study.tables["paths"].set_index("kind")
    assert list(paths.index) == ["skilled-unskilled", "skilled", "unskilled"]
    assert paths.tfr.tolist()[:2] == pytest.approx([5.78, 2.30], abs=0.025)
    farming = study.tables["regimes"].query("u > 0")
    wage_growth = farming.g_u * farming.g_n**-0.235  # eqs. (A.10) and (A.11)
    assert farming.g_w.tolist() == pytest.approx(wage_growth.tolist())
    assert (farming.tfr * 0.97 / 2).tolist() == pytest.approx(farming.g_n.tolist())


def test_falling_wages_have_no_balanced_path():
    with pytest.raises(InputError, match="needs 1 or more"):
        fert.experiment("yin_olg", "balanced_paths", {"g_s": "1,0.9"})
