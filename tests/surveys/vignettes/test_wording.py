"""The standard wording, links in it, and corrections in the field."""

import re

import pytest

from fert import InputError, survey
from fert.surveys.vignettes.design import find_design
from fert.surveys.vignettes.store import Store
from fert.surveys.vignettes.wording import Wording, lines, paragraphs


@pytest.mark.parametrize("language", ["de", "de-AT", "zh-CN"])
def test_a_shipped_language_leaves_nothing_in_english(small, language):
    design = small(language=language)
    for name, english in Wording():
        translated = getattr(design.words, name)
        assert translated != english or not english
        assert sorted(re.findall("{.*?}", translated)) == sorted(re.findall("{.*?}", english))
    assert not design.cautions()


@pytest.mark.parametrize(("language", "used"), [("fr", "English"), ("zh-TW", "Simplified Chinese")])
def test_falling_back_on_another_language_is_a_warning(small, caplog, language, used):
    survey.design(small(language=language, wording={"start": "Go"}), 1)
    assert f"will be in {used}" in caplog.text and "consent, decline," in caplog.text
    assert not small(language=language, wording=Wording().model_dump()).cautions()


@pytest.mark.parametrize(
    ("text", "targets"),
    [
        ("全文：https://example.org/a.pdf。请阅读", ["https://example.org/a.pdf"]),
        ("(see https://example.org/a_(b)?x=1&y=2).", ["https://example.org/a_(b)?x=1&amp;y=2"]),
        ("联系study@example.org。", ["mailto:study@example.org"]),
        ("[the <b>sheet](https://example.org/同意)", ["https://example.org/同意"]),
        ('https://example.org/"onclick="x', ["https://example.org/"]),
        ('[a](javascript:void) <a href="#">b</a> *c*', []),
    ],
)
def test_links_work_and_everything_else_stays_text(text, targets):
    html = lines(text)
    assert re.findall('<a href="(.*?)" target', html) == targets
    assert html.count("<") == 2 * len(targets) and html.count('"') == 6 * len(targets)


def test_lines_and_paragraphs_are_kept():
    assert paragraphs("a\r\nb\n \nc\n") == "<p>a<br>b</p>\n<p>c</p>"


def test_each_answer_records_the_wording_that_it_saw(site, consent, data, db, tmp_path):
    def answer(client, page):
        hidden = dict(re.findall(r'name="(_\w+)" value="(\w+)"', page.text))
        about = {"pid": "x", "age": "３０", "sex": "女", "attention": 3}
        assert client.post(link, data=hidden | about | {"children": "２", "hours": 9}).location

    text = (data / "zh.toml").read_text(encoding="utf-8")
    corrected = text.replace("请设想您", "请您设想").replace("您想要几个", "您希望有几个")
    (tmp_path / "typo.toml").write_text(corrected, encoding="utf-8")
    first = site(find_design(data / "zh.toml"))
    link = consent(first)
    answer(first, first.get(link))
    still_open = first.get(link)
    second = site(find_design(tmp_path / "typo.toml"))
    answer(second, still_open)
    assert "请您设想" in second.get(link).text
    answer(second, second.get(link))
    again = site(find_design(data / "zh.toml"))
    answer(again, again.get(link))
    table = survey.export(db).head(3)
    assert table.wording_version.tolist() == [1, 2, 1] and set(table.background_version) == {1}
    assert (table.age == 30).all() and (table.children == 2).all()
    changes = survey.status(db).tables["corrections"]
    assert changes.text.tolist() == ["wording.instructions", "children.label"]
    assert "wording changed" in " ".join(survey.check(table, data / "zh.toml").notes)


def test_what_an_answer_means_cannot_change_in_the_field(small, db):
    def seats(**fields):
        return small(attributes=[{"name": "seat", "label": "", "levels": [0, 1]} | fields])

    Store(db, seats(labels=["Sfot", "Hard"])).close()
    Store(db, seats(labels=["Soft", "Hard"])).close()
    for design, part in [
        (seats(labels=["Hard", "Soft"]), "labels of seat"),
        (seats(levels=[0, 2]), "attributes"),
        (seats().model_copy(update={"questions": small(paired=True).asked}), "questions"),
    ]:
        with pytest.raises(InputError, match=f"differs in its {part}"):
            Store(db, design)
