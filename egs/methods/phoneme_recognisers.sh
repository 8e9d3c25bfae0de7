# shellcheck shell=bash disable=SC2154
# The recognisers of phonemes in the learners' training speech, which multipron and word_hmm learn from.

# Runs --script, a step such as steps/recognise_word_chunks.py, once a run for each --out.
# --recogniser is `learner`, for the front end's models, or `native` or `native_neural`, once that one is trained.
# --models is monophones or triphones; a network has only the latter.
recognise_phonemes() {
  local script recogniser models out
  read_flags "script recogniser models out" "$@"
  is_due "${out//\//_}" || return 0
  local speech=(--feats "$base_feats/train" --lang "$base_lang" --ali exp/front_end_mono)
  local model=exp/front_end_mono phonemes=exp/phoneme_stats
  if [[ $recogniser == learner && $models == triphones ]]; then
    model=exp/$base phonemes=exp/triphone_phonemes
    step steps/make_phoneme_graph.py --feats "$base_feats/train" --lang "$base_lang" --mono "$model" --out "$phonemes"
  elif [[ $recogniser != learner ]]; then
    local feats=feats/deltas/train aligner=exp/native_mono ali=exp/native_phonemes_ali gmm=exp/native_mono
    model=$gmm phonemes=exp/native_phonemes
    if [[ $recogniser == native_neural ]]; then
      feats=feats/encoded/train0 aligner=exp/native_neural ali=exp/native_neural_ali
      gmm=exp/native model=$aligner phonemes=exp/native_triphone_phonemes
    elif [[ $models == triphones ]]; then
      gmm=exp/native model=exp/native phonemes=exp/native_triphone_phonemes
    fi
    step steps/align.py --feats "$feats" --lang data/lang --model "$aligner" --out "$ali"
    step steps/make_phoneme_graph.py --feats feats/native/train --lang data/lang_native --mono "$gmm" --out "$phonemes"
    speech=(--feats "$feats" --lang data/lang --ali "$ali")
  fi
  step "$script" "${speech[@]}" --mono "$model" --phonemes "$phonemes" --out "$out"
}
