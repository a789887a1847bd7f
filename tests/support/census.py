"""A made-up hospital's census of 120, as its record system would save it."""

import csv
import io
import random
from datetime import date, timedelta

FIRST = [
    "Ada",
    "Ben",
    "Cy",
    "Di",
    "Ed",
    "Flo",
    "Gus",
    "Hana",
    "Ivo",
    "Jun",
    "Kai",
    "Lena",
    "Milo",
    "Nia",
    "Omar",
    "Pia",
    "Quin",
    "Rosa",
    "Saul",
    "Tess",
    "Uma",
    "Vik",
    "Wren",
    "Yara",
]
LAST = [
    "Quill",
    "Tarn",
    "Birch",
    "Willow",
    "Elm",
    "Marsh",
    "Okafor",
    "Peña",
    "Huang",
    "Lindqvist",
    "Dubois",
    "Rahman",
    "Kowalski",
    "Ferreira",
    "Nakamura",
]
# Each unit's patients, bed type, ages in years, and diagnoses.
UNITS = {
    "MICU": (12, "ICU", (40, 85), ["Septic shock", "Respiratory failure", "Stroke", "DKA"]),
    "NICU": (8, "NICU", (0, 0.15), ["Prematurity, 28 weeks", "RDS", "Feeding intolerance"]),
    "Behavioral Health": (16, "Psych", (19, 60), ["Major depression", "Schizophrenia", "Bipolar disorder"]),
    "3 East": (30, "Med/Surg", (30, 92), ["Pneumonia", "Cellulitis", "CHF", "Hip replacement", "CVA"]),
    "4 West": (24, "Telemetry", (45, 92), ["Atrial fibrillation", "Chest pain", "CHF", "Syncope"]),
    "5 North": (20, "Med/Surg", (25, 90), ["Appendectomy", "COPD", "Pancreatitis", "UTI"]),
    "Mother/Baby": (10, "Postpartum", (20, 39), ["Postpartum day 1", "Cesarean, day 2"]),
}
HEADINGS = ["PT_NAME", "MRN", "DOB", "Sex", "Nursing Unit", "Room", "Level of Care", "Dx", "Mobility", "O2", "Vent"]
HEADINGS += ["Isolation", "Code Status", "Attending"]


def census(today=None, copies=1):
    chance, today = random.Random(7), today or date.today()  # noqa: DTZ011
    names = [f"{last}, {first}" for last in LAST for first in FIRST]
    chance.shuffle(names)
    rows = []
    for unit, (count, bed, ages, diagnoses) in list(UNITS.items()) * copies:
        for room in range(count):
            is_intensive, number = bed in ("ICU", "NICU"), len(rows)
            born = today - timedelta(days=2 + 365 * chance.uniform(*ages))
            moves = ["Ambulatory"] if bed in ("Psych", "Postpartum") else ["Ambulatory", "W/C", "Bedbound", "Bedbound"]
            rows.append(
                [
                    *(names[number % len(names)], 990000 + number, f"{born:%m/%d/%Y}"),
                    *("F" if bed == "Postpartum" else chance.choice("MF"), unit, 101 + room, bed),
                    *(chance.choice(diagnoses), "Stretcher" if is_intensive else chance.choice(moves)),
                    "RA" if len(moves) == 1 else chance.choice(["RA", "RA", "RA", "2L NC"]),
                    "Y" if is_intensive and chance.random() < 0.4 else "N",
                    chance.choice(["None"] * 18 + ["Contact - MRSA", "Droplet"]),
                    *(chance.choice(["Full Code"] * 9 + ["DNR"]), "Dr. Hale"),
                ]
            )
    csv.writer(text := io.StringIO()).writerows([HEADINGS, *rows])
    return text.getvalue().encode()
