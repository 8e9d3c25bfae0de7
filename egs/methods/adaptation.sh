# shellcheck shell=bash disable=SC2154
# Kim, Oh and Kim 2010, sections 3 and 4: a native model, adapted with minutes of learners' speech.

adaptation_l1_options=(--l1-feats feats/l1/train --l1-lang data/lang_l1 --l1-mono exp/l1_mono)

prepare_adaptation() {
  train_native
  step steps/select_minutes.py feats/deltas/train feats/adaptation/train
}

# A row for one of adaptation.ways alone. Options after `--` go to steps/adapt_native.py.
one_way() {
  local system way options
  read_flags "system way options" "$@"
  prepare_adaptation
  step steps/adapt_native.py ${options[@]+"${options[@]}"} --set "adaptation.ways=$way" --feats feats/adaptation/train \
    --lang data/lang --native exp/native --out "exp/$system"
  step steps/make_graph.py --lang data/lang --lm data/lm --model "exp/$system" --out "exp/$system/graph"
  decode_and_score --system "$system" --baseline native --feats feats/deltas --graph "exp/$system/graph" \
    --model "exp/$system" --sections tri
}

method_states() {
  has_native_corpus states || return 0
  one_way --system native_states --way states
}

method_eigenvoices() {
  has_native_corpus eigenvoices && has_l1_corpus eigenvoices || return 0
  train_l1
  one_way --system native_eigenvoices --way l1_eigenvoices \
    -- --native-feats feats/native/train "${adaptation_l1_options[@]}"
}

method_grown() {
  has_native_corpus grown || return 0
  train_native
  step steps/select_minutes.py --set "adaptation.minutes=$growing_minutes" feats/deltas/train feats/growing/train
  step steps/label_speech.py --feats feats/growing/train --graph exp/native/graph --model exp/native \
    --out feats/growing/recognised
  step steps/grow_pronunciations.py --feats feats/growing/recognised --lang data/lang --model exp/native \
    --mono exp/native_mono --out data/lang_native_grown
  step steps/make_graph.py --lang data/lang_native_grown --lm data/lm --model exp/native --out exp/native_grown/graph
  decode_and_score --system native_grown --baseline native --feats feats/deltas --graph exp/native_grown/graph \
    --model exp/native --sections tri
}

method_adapted() {
  has_native_corpus adapted || return 0
  local ways=" ${adaptation_ways[*]:-} " lm=data/lm
  local options=(--native-mono exp/native_mono --native-feats feats/native/train)
  if [[ $ways == *" l1_"* ]]; then
    has_l1_corpus adapted || return 0
    train_l1
    options+=("${adaptation_l1_options[@]}")
  fi
  prepare_adaptation
  step steps/adapt_native.py "${options[@]}" --feats feats/adaptation/train --lang data/lang --native exp/native \
    --out exp/adapted
  if [[ $ways == *" lm "* ]]; then
    lm=data/lm_adapted
    step steps/interpolate_lm.py --corpus data/local/corpus --dictionary data/local/dict \
      --native-data data/native/train --out "$lm"
  fi
  step steps/make_graph.py --lang data/lang --lm "$lm" --model exp/adapted --out exp/adapted/graph
  decode_and_score --system adapted --baseline native --feats feats/deltas --graph exp/adapted/graph \
    --model exp/adapted --sections tri
}

study_adaptation() {
  has_native_corpus "the study of adaptation" || return 0
  train_native
  local options=()
  if has_l1_corpus "interpolation with the mother tongue"; then
    train_l1
    options=("${adaptation_l1_options[@]}")
  fi
  step steps/study_adaptation.py ${options[@]+"${options[@]}"} --corpus data/local/corpus --dictionary data/local/dict \
    --train feats/deltas/train --dev feats/deltas/dev --lang data/lang --lm data/lm \
    --native-data data/native/train --native-feats feats/native/train --native-mono exp/native_mono \
    --native exp/native --native-graph exp/native/graph --out exp/studies/adaptation
}
