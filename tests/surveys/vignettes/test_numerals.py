"""Numbers as people type them."""

import pytest
from babel.numbers import format_decimal
from hypothesis import given
from hypothesis import strategies as st

from fert import survey
from fert.surveys.vignettes.design import find_design
from fert.surveys.vignettes.numerals import numerals_of
from fert.surveys.vignettes.parts import Question

PAY = Question(name="pay", label="月收入（元）")
# Swiss German is not among them, since Babel itself drops pairs of apostrophes when it writes.
LANGUAGES = ["en", "de", "zh-CN", "fr", "en-IN", "pt-BR", "ja"]


@pytest.mark.parametrize(
    ("language", "meant"),
    [
        ("zh-CN", {"120,000": 120_000, "1,0000": 10_000, "３０": 30, "　２ ": 2, "1。5": 1.5}),
        ("zh-CN", {"１２，３４５．５": 12_345.5, "－３": -3, "120 000": 120_000}),
        ("zh-CN", dict.fromkeys(["120.000", "1.0000", "12,00", "1,00000", "1,000,0000"])),
        ("zh-CN", {"1万": 10_000, "1.5万": 15_000, "０。０７ 万": 700, "1,200萬": 12_000_000}),
        ("zh-CN", dict.fromkeys(["万", "1万5", "1万5千", "1万万", "1e2万", "3-5万", "1万多"])),
        ("en", {"1万": None}),
        ("en", {"1,500": 1500, "1,5": 1.5, "12,50": 12.5, ".5": 0.5, "2.": 2, "1e2": 100}),
        ("en", dict.fromkeys(["1.500", "1,0000", "0,500", "1 5", "1.234,5", "10²", "-", "."])),
        ("de", {"1.500": 1500, "1.234,5": 1234.5, "1,5": 1.5, "1.5": 1.5, "1,500": None}),
        ("de-CH", {"1'000'000.50": 1_000_000.5, "1’500": 1500, "1,500": None}),
        ("fr", {"1\u202f500,5": 1500.5, "1.500": None, "1,500": None}),
        ("en-ZZ", {"1,500": 1500}),
        ("qqq", {"1 500": 1500, "1,500": None, "1.500": None, "1,5": 1.5}),
    ],
)
def test_a_number_is_read_by_its_language_or_not_at_all(language, meant):
    assert {typed: numerals_of(language).read(typed, PAY) for typed in meant} == meant


@given(st.integers(-(10**11), 10**11), st.sampled_from(LANGUAGES), st.sampled_from(LANGUAGES))
def test_a_number_written_in_any_language_is_never_misread(cents, writer, reader):
    for number in (cents, cents / 100):
        typed = format_decimal(number, locale=writer.replace("-", "_"))
        assert numerals_of(writer).read(typed, PAY) == number
        assert numerals_of(reader).read(typed, PAY) in (number, None)


def test_an_income_is_never_stored_as_another_number(site, consent, data, db):
    client = site(find_design(data / "money.toml"))
    link = consent(client)
    for typed, reason in {"120,000": "0 到 100000", "12.000": "不同的理解"}.items():
        refused = client.post(link, data={"_page": 1, "income": typed})
        assert refused.status_code == 422 and reason in refused.text
    client.post(link, data={"_page": 1, "income": "1,0000"})
    assert survey.export(db).income.tolist() == [10_000]


@pytest.mark.parametrize("label", ["年收入（万元）", "月收入（千元）", "資產（萬）"])
def test_ten_thousand_is_asked_again_where_the_question_has_such_a_unit(label):
    assert numerals_of("zh").read("3万", Question(name="pay", label=label)) is None
