"""What OpenStreetMap's tags mean for a car, a bicycle and a walker."""
