"""Jobs that need unbroken time within several limits."""
