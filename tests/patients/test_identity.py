import re
from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

from apps.patients.ages import age_in_words, birth_date
from apps.patients.tracking_ids import new_tracking_id, spoken, tidy

TODAY = date(2026, 12, 20)


@given(
    st.dates(date(1927, 1, 1), TODAY),
    st.sampled_from(["%m/%d/%Y", "%m-%d-%y", "%Y-%m-%d", "%m.%d.%Y", "%B %d, %Y", "%d %b %Y", "%d-%b-%y", "%m%d%Y"]),
)
def test_a_birth_date_reads_the_same_however_it_is_typed(born, pattern):
    assert birth_date(born.strftime(pattern), TODAY) == born


@pytest.mark.parametrize(
    ("text", "born"),
    [("3/4/85", "1985-03-04"), ("25/12/1980", "1980-12-25"), ("12/25/26", "1926-12-25"), ("DOB 031485", "1985-03-14")],
)
def test_the_month_comes_first_and_nobody_is_born_in_the_future(text, born):
    assert str(birth_date(text, TODAY)) == born


@pytest.mark.parametrize("text", ["about 40", "6 months", "40", "30-35", "1985", "toddler", "May 1985", ""])
def test_an_age_is_not_taken_for_a_date(text):
    assert birth_date(text, TODAY) is None


@pytest.mark.parametrize(("text", "words"), [("2/30/1990", "not a date"), ("1/1/2030", "future"), ("1/1/1850", "125")])
def test_an_impossible_date_names_its_cause(text, words):
    with pytest.raises(ValueError, match=words):
        birth_date(text, TODAY)


def test_ages_in_words():
    born = [date(1985, 12, 21), date(2026, 6, 1), date(2026, 12, 17)]
    assert [age_in_words(each, TODAY) for each in born] == ["40 y", "6 mo", "3 days"]


def test_tracking_ids_are_short_sayable_and_grow_only_when_crowded():
    assert re.fullmatch(r"[A-Z]{2}-[1-9]\d\d", new_tracking_id(lambda id: False))
    assert len(new_tracking_id(lambda id: len(id) == 6)) == 7
    assert (spoken("HM-482"), tidy(" hm 482")) == ("Hotel Mike 4 8 2", "HM-482")
