# shellcheck shell=bash disable=SC2154
# Gruhn and Markov 2005: discrete word HMMs rescore the best sentences. See docs/word-hmm.md.

hear_word_chunks() {
  is_due "${prefix}chunks" || return 0
  step steps/recognise_word_chunks.py "${listening[@]}" "exp/${prefix}word_hmm/chunks"
}

word_hmm_system() {
  local name=${prefix}word_hmm
  local options=(--system "$name" --baseline "$first_pass")
  [[ $decode_sets == dev ]] || options+=(--test "exp/$first_pass/decode_test" --test-feats "$first_feats/test")
  hear_word_chunks
  step steps/train_word_hmms.py "exp/$name/chunks" "exp/$name/hmms"
  step steps/rescore_word_hmms.py "${options[@]}" "exp/$name/hmms" "exp/$first_pass/score" \
    data/dev "$first_feats/dev" "exp/$first_pass/decode_dev" "exp/$name/score"
  results+=(--result "exp/$name/score")
}

word_hmm_figures() {
  hear_word_chunks
  step steps/study_word_hmm.py --baseline "$first_pass" "exp/${prefix}word_hmm/chunks" "exp/$first_pass/score" \
    data/dev "$first_feats/dev" "exp/$first_pass/decode_dev" "exp/studies/${prefix}word_hmm"
}

method_word_hmm() {
  in_both_conditions word_hmm word_hmm_system
  method_scores+=(--word-hmm exp/word_hmm/hmms)
}

study_word_hmm() {
  in_both_conditions word_hmm word_hmm_figures
}
