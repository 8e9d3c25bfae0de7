# shellcheck shell=bash disable=SC2154
# Kim, Oh and Kim 2010: pronunciation variants, pruned by their confusability. See docs/multipron.md.

# Sets `heard` to the folder of the N-best phonemes that the rules are learned from, and fills it.
hear_learners() {
  local system recogniser
  read_flags "system recogniser" "$@"
  heard=exp/$system/heard
  [[ $recogniser != native_neural ]] || heard=exp/native_neural_heard # which the sets' design has made
  recognise_phonemes --script steps/recognise_phoneme_lists.py --recogniser "$recogniser" \
    --models "$multipron_recogniser" --out "$heard"
}

# Decodes with the model of --baseline, and --lang with variants. --recogniser is as for recognise_phonemes.
multipron_system() {
  local system baseline recogniser feats lang sections heard hypotheses=()
  read_flags "system baseline recogniser feats lang sections" "$@"
  if $multipron_learn_rules; then
    hear_learners --system "$system" --recogniser "$recogniser"
    hypotheses=(--hypotheses "$heard")
  fi
  step steps/add_variants.py ${hypotheses[@]+"${hypotheses[@]}"} --lang "$lang" --out "data/lang_$system"
  step steps/make_graph.py --lang "data/lang_$system" --lm data/lm --model "exp/$baseline" --out "exp/$system/graph"
  decode_and_score --system "$system" --baseline "$baseline" --feats "$feats" --graph "exp/$system/graph" \
    --model "exp/$baseline" --sections "$sections"
}

# Takes the flags of multipron_system. Options after `--` go to steps/study_multipron.py.
multipron_table() {
  local system baseline recogniser feats lang sections options heard
  read_flags "system baseline recogniser feats lang sections options" "$@"
  if $multipron_learn_rules; then
    hear_learners --system "$system" --recogniser "$recogniser"
    options+=(--hypotheses "$heard")
  fi
  step steps/study_multipron.py ${options[@]+"${options[@]}"} --sections "$sections" --dev-feats "$feats/dev" \
    --lang "$lang" --lm data/lm --model "exp/$baseline" --out "exp/studies/$system"
}

method_multipron() {
  multipron_system --system multipron --baseline "$base" --recogniser learner \
    --feats "$base_feats" --lang "$base_lang" --sections "$base"
  has_native_corpus native_multipron || return 0
  train_native
  multipron_system --system native_multipron --baseline native --recogniser native \
    --feats feats/deltas --lang data/lang --sections tri
}

study_multipron() {
  if has_native_network; then
    multipron_table --system native_neural_multipron --baseline native_neural --recogniser native_neural \
      --feats feats/encoded --lang data/lang --sections neural
  fi
  $recipe_papers || return 0
  multipron_table --system multipron --baseline "$base" --recogniser learner \
    --feats "$base_feats" --lang "$base_lang" --sections "$base"
  has_native_corpus native_multipron || return 0
  train_native
  multipron_table --system native_multipron --baseline native --recogniser native \
    --feats feats/deltas --lang data/lang --sections tri \
    -- --native-train feats/native/train --native-test feats/native/test --native-lang data/lang_native
}
