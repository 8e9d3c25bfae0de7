# shellcheck shell=bash disable=SC2154
# The two recognisers of phonemes in the learners' training speech, which multipron and word_hmm learn from.

# Runs --script, a step such as steps/recognise_word_chunks.py, once a run for each --out.
# --recogniser is `learner`, for the front end's monophones, or `native`, after make_native_recogniser.
recognise_phonemes() {
  local script recogniser out
  read_flags "script recogniser out" "$@"
  is_due "${out//\//_}" || return 0
  if [[ $recogniser == native ]]; then
    step "$script" --feats feats/deltas/train --lang data/lang --ali exp/native_phonemes_ali \
      --mono exp/native_mono --phonemes exp/native_phonemes --out "$out"
  else
    step "$script" --feats "$base_feats/train" --lang "$base_lang" --ali exp/front_end_mono \
      --mono exp/front_end_mono --phonemes exp/phoneme_stats --out "$out"
  fi
}

make_native_recogniser() {
  train_native
  is_due native_recogniser || return 0
  step steps/align.py --feats feats/deltas/train --lang data/lang --model exp/native_mono --out exp/native_phonemes_ali
  step steps/make_phoneme_graph.py --feats feats/native/train --lang data/lang_native --mono exp/native_mono \
    --out exp/native_phonemes
}
