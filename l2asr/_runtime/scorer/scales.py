"""The scales of speechocean762's experts, which the scorer follows."""

ASPECTS = "accuracy", "fluency", "prosodic", "total"
BEST_SCORE, BEST_PHONE_SCORE = 10, 2
