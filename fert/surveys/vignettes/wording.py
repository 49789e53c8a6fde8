"""The words on the pages: the standard ones in each language, and how they become HTML."""

import re
import tomllib
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from markupsafe import Markup, escape

from fert.core.record import Record

_TRADITIONAL = {"hant", "tw", "hk", "mo"}
# Chinese puts no space after an address, so a bare one ends at the first letter that is not Latin.
_LINK = re.compile(
    r"\[(?P<label>[^\[\]\n]+)\]\((?P<target>(?:https?://|mailto:)(?:[^\s()]|\([^\s()]*\))+)\)"
    r"|(?P<web>https?://(?:[\w\-.~:/?#@!$&*+,;=%À-ž]|\([\w-]*\))*(?:[\w/#=\-À-ž]|\([\w-]*\)))"
    r"|(?P<mail>\b[\w.+-]+@[\w-]+(?:\.[\w-]+)+)",
    re.ASCII,
)


class Wording(Record):
    """Every word on the pages that is not a label. The defaults are the standard English."""

    introduction: str = ""
    consent: str = "I have read this and agree to take part."
    start: str = "Start"
    decline: str = "I do not want to take part"
    background: str = "About you"
    optional: str = "(optional)"
    several: str = "You can choose more than one answer."
    no_answer: str = "I would rather not say"
    situation: str = "Situation {number} of {total}"
    instructions: str = ""
    changed: str = "Changed"
    choose: str = "Which one do you prefer?"
    first_profile: str = "Option A"
    second_profile: str = "Option B"
    calculator: str = "Calculator"
    calculator_note: str = ""
    next: str = "Next"
    progress: str = "Progress"
    resume: str = "You can come back to this page's address later. Keep it to yourself."
    thanks: str = "Thank you. Your answers are saved, and you can close this page."
    saved: str = "Thank you. Your answers are saved."
    """Replaces the standard `thanks` when respondents must still return to a panel."""
    screened_out: str = "Thank you for your interest. You are not in the group that we study."
    quota_full: str = "Thank you for your interest. Enough people have already taken part."
    closed: str = "Thank you for your interest. This survey has ended."
    declined: str = "Thank you for your time. We have stored nothing about you."
    go_back: str = "Return to your panel"
    missing: str = "Please answer this question."
    bad_number: str = "Please give a number from {min} to {max}, in steps of {step}."
    unclear_number: str = (
        "This number can be read in more than one way. "
        "Please write it without spaces or thousands marks, and any decimals as in {example}."
    )
    bad_text: str = "Please write one line of at most {max} characters."
    not_saved: str = "That was not your current page. Your earlier answers stay as they were."
    wrong_link: str = "This link is not valid. Please check that it is complete."
    no_id: str = (
        "This link lacks your participant ID. Please open the survey from the link in your "
        "invitation."
    )
    failure: str = "That did not work, and nothing was saved. Please go back and try again."

    def completed(self, language: str, returning: bool) -> "Wording":
        """With the language's standard wording for all that was not given."""
        given = self.model_dump(exclude_unset=True)
        words = self.model_copy(update=_translation(language) | given)
        if returning and "thanks" not in given:
            return words.model_copy(update={"thanks": words.saved})
        return words

    def cautions(self, language: str) -> list[str]:
        """A warning if some of the standard wording would be in the wrong language."""
        code, *region = language.lower().split("-")
        unset = [name for name, text in self if text and name not in self.model_fields_set]
        traditional = code == "zh" and "hans" not in region and _TRADITIONAL.intersection(region)
        if not unset or code == "en" or (_translation(code) and not traditional):
            return []
        return [
            f"There is no standard wording for the language {language}, so some texts will be in "
            f"{'Simplified Chinese' if traditional else 'English'}. Give these in [wording]: "
            f"{', '.join(unset)}."
        ]


@cache
def _translation(language: str) -> dict[str, str]:
    file = Path(__file__).with_name("translations") / f"{language.lower().split('-')[0]}.toml"
    return tomllib.loads(file.read_text(encoding="utf-8")) if file.exists() else {}


def fill(text: str, **values: object) -> str:
    """Put values in their {places}. Unlike `str.format`, it runs nothing that a design wrote."""
    for name, value in values.items():
        text = text.replace(f"{{{name}}}", str(value))
    return text


def lines(text: str) -> Markup:
    """HTML in which line breaks and links work, and everything else is text."""
    return Markup("<br>").join(Markup().join(_pieces(line)) for line in text.strip().splitlines())


def paragraphs(text: str) -> Markup:
    """The same, and a blank line starts a paragraph."""
    found = filter(str.strip, re.split(r"\n\s*\n", text))
    return Markup("\n").join(Markup("<p>{}</p>").format(lines(each)) for each in found)


def _pieces(line: str) -> Iterator[Markup]:
    done = 0
    for link in _LINK.finditer(line):
        target = link["target"] or link["web"] or f"mailto:{link['mail']}"
        yield escape(line[done : link.start()])
        # A new tab keeps the respondent's place, and their link is not passed on.
        anchor = Markup('<a href="{}" target="_blank" rel="noopener noreferrer">{}</a>')
        yield anchor.format(target, link["label"] or link[0])
        done = link.end()
    yield escape(line[done:])
