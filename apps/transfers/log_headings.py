"""The tracking log's headings beyond the 311 form, by field. The export writes them, and the import knows them."""

TIMES = {
    "designated_at": "Level Set",
    "offered_at": "Offered",
    "accepted_at": "Accepted",
    "physician_call_at": "Physician Call",
    "assigned_at": "Transport Assigned",
    "departed_at": "Departed",
    "arrived_at": "Arrived",
    "closed_at": "Closed",
    "discharged_at": "Discharged",
}
# These follow from the rest, so an import works them out anew.
DERIVED = {
    "location": "Current Location",
    "leg": "Leg",
    "purpose": "Purpose",
    "alias": "Alias",
    "identity": "Identity",
    "incident": "Incident",
    "concerns": "Open Concerns",
}
HEADINGS = {
    "level_of_care": "Medical Officer - Clinical Level of Care Designation",
    "transfer_coordinator": "Transfer Coordinator Name",
    "facility_name": "Transfer to (facility name/address)",
    "accepting_physician": "Accepting Physician Name",
    "transport_coordinator": "Transport Coordinator Name",
    "asset": "Transportation Asset Needed",
    "provider": "Asset Confirmed (entity/POC)",
    "completed": "Transfer Completed",
    "data_input_name": "Data Input Name",
    "tracking_id": "Tracking ID",
    "status": "Status",
    "called_at": "Called",
    "closed_reason": "Reason Closed",
    "disposition": "Disposition",
    "appearance": "Description",
    "do_not_disclose": "Do Not Disclose",
    "triage_tag": "Triage Tag",
    "medical_officer": "Medical Officer Name",
    **TIMES,
    **DERIVED,
}
