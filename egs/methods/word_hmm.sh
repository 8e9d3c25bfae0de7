# shellcheck shell=bash disable=SC2154
# Gruhn and Markov 2005: discrete word HMMs rescore the best sentences. See docs/word-hmm.md.

# Rescores the lattices that --baseline made of --feats. --recogniser is as for recognise_phonemes.
word_hmm_system() {
  local system baseline recogniser feats test=()
  read_flags "system baseline recogniser feats" "$@"
  [[ $decode_sets == dev ]] || test=(--test "exp/$baseline/decode_test" --test-feats "$feats/test")
  recognise_phonemes --script steps/recognise_word_chunks.py --recogniser "$recogniser" --out "exp/$system/chunks"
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
  recognise_phonemes --script steps/recognise_word_chunks.py --recogniser "$recogniser" --out "exp/$system/chunks"
  step steps/study_word_hmm.py --baseline "$baseline" --chunks "exp/$system/chunks" --score "exp/$baseline/score" \
    --dev-data data/dev --dev-feats "$feats/dev" --dev "exp/$baseline/decode_dev" --out "exp/studies/$system"
}

method_word_hmm() {
  word_hmm_system --system word_hmm --baseline "$base" --recogniser learner --feats "$base_feats"
  method_scores+=(--word-hmm exp/word_hmm/hmms)
  has_native_corpus native_word_hmm || return 0
  make_native_recogniser
  word_hmm_system --system native_word_hmm --baseline native --recogniser native --feats feats/deltas
}

study_word_hmm() {
  word_hmm_figures --system word_hmm --baseline "$base" --recogniser learner --feats "$base_feats"
  has_native_corpus native_word_hmm || return 0
  make_native_recogniser
  word_hmm_figures --system native_word_hmm --baseline native --recogniser native --feats feats/deltas
}
