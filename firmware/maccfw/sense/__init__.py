"""From pins to evidence: what each detector has just seen."""
