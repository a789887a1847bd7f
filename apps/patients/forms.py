from apps.patients.models import GENDERS
from apps.ui.fields import Note, RadiosOrOther, Text
from apps.ui.forms import Form


class PersonSearchForm(Form):
    name = Text("Any part of the name")
    age = Text("Age or birth date")
    appearance = Text("Marks or clothing")

    widths = dict.fromkeys(["name", "age", "appearance"], 2)


class InquiryForm(Form):
    sought_name = Text("Name")
    sought_age = Text("Age or birth date")
    sought_gender = Text("Gender", widget=RadiosOrOther(GENDERS))
    appearance = Note("Marks and clothing", rows=2, help_text="This is how a patient with no name is matched.")
    asked_by = Text("Name and relationship", required=True)
    phone = Text("Phone")

    layout = {
        "Who is missing": ["sought_name", "sought_age", "sought_gender", "appearance"],
        "Who is asking": ["asked_by", "phone"],
    }
    widths = dict.fromkeys(["sought_name", "sought_age", "asked_by", "phone"], 3)


class CloseInquiryForm(Form):
    outcome = Note("What happened", required=True, rows=2)
