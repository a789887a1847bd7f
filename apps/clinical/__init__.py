"""Reading what callers say of a patient's condition. Plain functions on text, with no models."""
