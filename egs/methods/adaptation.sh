# shellcheck shell=bash disable=SC2154
# Kim, Oh and Kim 2010, sections 3 and 4.1: a native model, adapted with minutes of learners' speech.

adaptation_l1_options=(--l1-feats feats/l1/train --l1-lang data/lang_l1 --l1-mono exp/l1_mono)

method_adapted() {
  has_corpus "$methods_native_dir" --native-corpus-dir adapted || return 0
  local ways=" ${adaptation_ways[*]:-} " lm=data/lm
  local options=(--native-mono exp/native_mono --native-feats feats/native/train)
  if [[ $ways == *" l1_"* ]]; then
    has_corpus "$methods_l1_dir" --l1-corpus-dir adapted || return 0
    train_l1
    options+=("${adaptation_l1_options[@]}")
  fi
  train_native
  step steps/select_minutes.py feats/deltas/train feats/adaptation/train
  step steps/adapt_native.py "${options[@]}" feats/adaptation/train data/lang exp/native exp/adapted
  if [[ $ways == *" lm "* ]]; then
    lm=data/lm_adapted
    step steps/interpolate_lm.py data/local/corpus data/local/dict data/native/train "$lm"
  fi
  step steps/make_graph.py data/lang "$lm" exp/adapted exp/adapted/graph
  decode_and_score adapted native feats/deltas exp/adapted/graph exp/adapted tri
}

study_adaptation() {
  has_corpus "$methods_native_dir" --native-corpus-dir "the study of adaptation" || return 0
  train_native
  local options=()
  if has_corpus "$methods_l1_dir" --l1-corpus-dir "interpolation with the mother tongue"; then
    train_l1
    options=("${adaptation_l1_options[@]}")
  fi
  step steps/study_adaptation.py ${options[@]+"${options[@]}"} \
    data/local/corpus data/local/dict feats/deltas/train feats/deltas/dev data/lang data/lm \
    data/native/train feats/native/train exp/native_mono exp/native exp/native/graph exp/studies/adaptation
}
