"""What all kinds of model share: settings, the reading of inputs, and the state of a step."""
