"""On a network, the check finds a round or says what stands in its way."""
