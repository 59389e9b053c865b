"""From weekly indicators to causes, money and a decision. Takes values and returns values."""
