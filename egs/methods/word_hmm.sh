# shellcheck shell=bash disable=SC2154
# Gruhn and Markov 2005: discrete word HMMs rescore the best sentences. See docs/word-hmm.md.

# Rescores the lattices that --baseline made of --feats. --recogniser is as for recognise_phonemes.
word_hmm_system() {
  local system baseline recogniser feats test=()
  read_flags "system baseline recogniser feats" "$@"
  [[ $decode_sets == dev ]] || test=(--test "exp/$baseline/decode_test" --test-feats "$feats/test")
  recognise_phonemes --script steps/recognise_word_chunks.py --recogniser "$recogniser" \
    --models monophones --out "exp/$system/chunks"
  step steps/train_word_hmms.py "exp/$system/chunks" "exp/$system/hmms"
  step steps/rescore_word_hmms.py --system "$system" --baseline "$baseline" --hmms "exp/$system/hmms" \
    --score "exp/$baseline/score" --dev-data data/dev --dev-feats "$feats/dev" --dev "exp/$baseline/decode_dev" \
    ${test[@]+"${test[@]}"} --out "exp/$system/score"
  results+=(--result "exp/$system/score")
}

# Takes the flags of word_hmm_system.
word_hmm_figures() {
  local system baseline recogniser feats
  read_flags "system baseline recogniser feats" "$@"
  recognise_phonemes --script steps/recognise_word_chunks.py --recogniser "$recogniser" \
    --models monophones --out "exp/$system/chunks"
  step steps/study_word_hmm.py --baseline "$baseline" --chunks "exp/$system/chunks" --score "exp/$baseline/score" \
    --dev-data data/dev --dev-feats "$feats/dev" --dev "exp/$baseline/decode_dev" --out "exp/studies/$system"
}

method_word_hmm() {
  word_hmm_system --system word_hmm --baseline "$base" --recogniser learner --feats "$base_feats"
  method_scores+=(--word-hmm exp/word_hmm/hmms)
  has_native_corpus native_word_hmm || return 0
  train_native
  word_hmm_system --system native_word_hmm --baseline native --recogniser native --feats feats/deltas
}

study_word_hmm() {
  if has_native_network; then
    word_hmm_figures --system native_neural_word_hmm --baseline native_neural --recogniser native_neural \
      --feats feats/encoded
  fi
  $recipe_papers || return 0
  word_hmm_figures --system word_hmm --baseline "$base" --recogniser learner --feats "$base_feats"
  # As in the paper (3.4), a first pass with the phoneme recogniser's own monophones.
  local mono=exp/front_end_mono
  step steps/make_graph.py --lang "$base_lang" --lm data/lm --model "$mono" --out "$mono/graph"
  step steps/decode.py --sections tri --feats "$base_feats/dev" --graph "$mono/graph" --model "$mono" \
    --out "$mono/decode_dev"
  step steps/score.py --system front_end_mono --dev-data data/dev --dev "$mono/decode_dev" --out "$mono/score"
  word_hmm_figures --system mono_word_hmm --baseline front_end_mono --recogniser learner --feats "$base_feats"
  has_native_corpus native_word_hmm || return 0
  train_native
  word_hmm_figures --system native_word_hmm --baseline native --recogniser native --feats feats/deltas
}
