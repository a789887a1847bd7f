"""The findings that a field assessment can tick."""

IMMEDIATE = {
    "airway": "Airway or ventilation cannot be managed",
    "bleeding": "Severe bleeding cannot be stopped",
    "access": "No IV or IO in an unstable, hypovolemic patient",
    "arrest": "Impending arrest, or in or after resuscitation",
}
ANATOMIC = {
    "flail_chest": "Flail chest",
    "long_bone": "Long bone fracture",
    "penetrating_head": "Penetrating head injury",
    "major_burn": "Major burn: over 15%, full thickness, or with trauma",
    "amputation_recovered": "Amputation, part recovered and not mangled",
    "amputation_lost": "Amputation, part lost or mangled",
    "paralysis": "Acute paralysis",
    "pelvis": "Unstable pelvis",
    "tourniquet": "Severe bleeding or tourniquet",
    "crush": "Crushed, mangled or pulseless limb",
    "chest": "Air or blood in the chest",
    "internal_bleeding": "Internal bleeding",
}
MECHANISM = {
    "death_in_vehicle": "Death in the same passenger area",
    "ejection": "Ejection",
    "motorcycle": "Motorcycle, bicycle or ATV",
    "pedestrian": "Auto versus pedestrian",
    "fall": "High fall",
    "crash_alert": "A crash notification of high risk",
}
