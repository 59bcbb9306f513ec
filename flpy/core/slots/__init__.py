"""What is done to all the slots of an object: checking, converting, reshaping and showing."""
