"""Works out who is recorded on which device, from the seating plan, the claims and consent."""
