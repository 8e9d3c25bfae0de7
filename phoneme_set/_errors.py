"""What the designer raises when its inputs cannot give what was asked for."""


class DesignError(ValueError):
    """The inputs cannot give the set that was asked for.

    The message says what is wrong with the statistics, rules, lexicon or size.
    """


class InseparableError(DesignError):
    """The rules reach too few clusters. More rules would help."""


class TooFewPhonemesError(DesignError):
    """The size is greater than the inventory. No rule would help."""
