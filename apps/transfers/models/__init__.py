from apps.transfers.models.clinical import Assessment, CrashAlert, HospitalRecord
from apps.transfers.models.requests import Merge, Note, Offer, PlacementPlan, Request, Unit

__all__ = ["Assessment", "CrashAlert", "HospitalRecord", "Merge", "Note", "Offer", "PlacementPlan", "Request", "Unit"]
