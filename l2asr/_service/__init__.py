"""`l2asr serve`: the model as a web service, for the back end of an app."""
