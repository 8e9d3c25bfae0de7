"""Studies of how the sets are designed (Wang 2017, chapters 5 and 6), and of this project's own options."""

from typing import Any

from l2asr._errors import UserError
from l2asr._recipe.pronunciation.design import discrimination
from l2asr._recipe.studies.bench import Bench, Table, plot
from phoneme_set._sets import canonical_set


def _compared(bench: Bench, variants: dict[str, dict[str, Any]]) -> list[list[Any]]:
    """A row for each size, with the canonical WER and that of each variant of the design."""
    canonical, designs = bench.wer(bench.system(None)), [bench.design(**changes) for changes in variants.values()]
    return [
        [size, canonical, *(bench.wer(bench.system(d.sets[f"set{size}"])) for d in designs)] for size in bench.sizes
    ]


def acoustic_weight(bench: Bench) -> Table:
    weights = [0.0, 0.5, 1.0] if bench.quick else [step / 10 for step in range(11)]
    compared = _compared(bench, {str(w): {"acoustic_weight": w, "method": "tree"} for w in weights})
    rows = [[w, *(row[2 + index] for row in compared), compared[0][1]] for index, w in enumerate(weights)]
    columns = ["λ", *(f"set{size}" for size in bench.sizes), "canonical"]
    best = ", ".join(f"{weights[row[2:].index(min(row[2:]))]:g} for set{row[0]}" for row in compared)
    description = (
        f"Figures 5.4 and 5.5: dev WER by the acoustic weight λ, where 1 ignores the lexicon. The best is {best}."
    )
    return Table("The weight λ", description, columns, rows, [plot("WER by λ", "λ", columns[1:])])


def word_discrimination(bench: Bench) -> Table:
    sizes = bench.step.settings["design.sizes"]
    designs = [bench.design(sizes=sizes, acoustic_weight=1.0), bench.design(sizes=sizes)]
    canonical = discrimination(designs[0], canonical_set(designs[0].phonemes))
    rows = []
    for kind in ("equal", "estimated"):
        for size in sorted(sizes, reverse=True):
            shares = [canonical[kind], *(discrimination(d, d.sets[f"set{size}"])[kind] for d in designs)]
            rows.append([kind, size, *(share and round(100 * share, 1) for share in shares)])
    columns = ["word probabilities", "phonemes", "canonical", "acoustic only", "joint objective"]
    description = "Tables 5.3 and 5.4: the words that their phoneme sequences still tell apart, in %."
    plots = [plot("With the joint objective", "phonemes", columns[-1:], y_label="%", series=columns[0])]
    return Table("Word discrimination", description, columns, rows, plots)


def _variants_table(bench: Bench, title: str, description: str, variants: dict[str, dict[str, Any]]) -> Table:
    columns = ["phonemes", "canonical", *variants]
    return Table(title, description, columns, _compared(bench, variants), [plot(title, "phonemes", columns[1:], "bar")])


def distance_only(bench: Bench) -> Table:
    variants = {"tree": {"method": "tree"}, "LBG": {"method": "lbg"}}
    description = "Figure 6.1: dev WER of sets split by rules, and of sets clustered by the distance between means."
    return _variants_table(bench, "Rules against distance", description, variants)


def occupancy(bench: Bench) -> Table:
    names = {"training speech": "speech", "language model": "language_model", "none": "none"}
    variants = {name: {"occupancy": value, "occupancy_file": "", "method": "tree"} for name, value in names.items()}
    description = "Figure 6.2: dev WER by where each phoneme's occupancy comes from."
    return _variants_table(bench, "Occupancy", description, variants)


def options(bench: Bench) -> Table:
    """One change at a time from the thesis's method, at the middle size, and two sets that split as well as merge."""
    size = bench.sizes[len(bench.sizes) // 2]
    thesis = {"rules_file": "", "objective": "exchange", "positions": False, "method": "tree", "sizes": [size]}
    thesis |= {"word_probabilities": "equal", "acoustic_weight": 0.4, "rules": bench.step.settings["design.rules"]}
    phonemes = len(bench.design().phonemes)
    variants: dict[str, dict[str, Any]] = {
        f"{rules} rules": {"rules": rules} for rules in ("japanese", "mandarin", "auto")
    }
    variants["word errors"] = {"objective": "word_errors"}
    variants["positions"] = {"positions": True}
    if not bench.quick:
        variants["korean rules"] = {"rules": "korean"}
        variants["both terms scaled to [0, 1]"] = {"objective": "scaled"}
        variants["eq. 5.11 as printed"] = {"objective": "printed"}
        variants["estimated word probabilities"] = {"word_probabilities": "estimated"}
        variants["word errors, auto rules"] = {"objective": "word_errors", "rules": "auto"}
        for larger in (phonemes, phonemes + 8):
            variants[f"positions, {larger} phones"] = {"positions": True, "sizes": [larger]}
    rows: list[list[Any]] = [["canonical", phonemes, bench.wer(bench.system(None))]]
    for name, changes in variants.items():
        try:
            phoneme_set = next(iter(bench.design(**(thesis | changes)).sets.values()))
        except UserError as error:  # such as English rules for another language's phones
            bench.step.tell(f"{name} is left out: {error}")
            continue
        rows.append([name, len(phoneme_set), bench.wer(bench.system(phoneme_set))])
    description = (
        f"Dev WER of one set, by its design. Unless a row says otherwise: {thesis['rules']} rules and λ = 0.4."
    )
    return Table(
        "Design options", description, ["design", "phones", "WER"], rows, [plot("WER", "design", ["WER"], "bar")]
    )
