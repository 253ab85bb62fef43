"""Internal: the messages between the controller and the estimator."""
