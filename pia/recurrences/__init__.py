"""The mathematics, written once against the algebra protocol. Nothing here knows a CAS."""
