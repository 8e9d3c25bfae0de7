# shellcheck shell=bash disable=SC2154
# Minematsu, Osaki and Hirose 2003: see docs/grapheme.md and docs/parallel-models.md.

method_grapheme() {
  step steps/spell_lang.py "$feats/train" "$lang" "exp/$base" data/lang_grapheme
  step steps/train_set.py "$feats/train" data/lang_grapheme "exp/$base" exp/grapheme
  evaluate grapheme canonical "$feats" data/lang_grapheme "$base"
  method_scores+=(--model exp/grapheme --lang data/lang_grapheme)
}

study_grapheme() {
  local trained=()
  if [[ " ${methods_names[*]:-} " == *" grapheme "* ]]; then
    trained=(--trained exp/grapheme --trained-lang data/lang_grapheme)
  fi
  step steps/study_grapheme.py ${trained[@]+"${trained[@]}"} \
    data/dev "$feats/train" "$feats/dev" "$lang" data/lm "exp/$base" exp/studies/grapheme
  step steps/show_trees.py exp/studies/grapheme/lang exp/studies/grapheme exp/studies/grapheme_trees
}

# The mother tongue's speech goes through the learners' own front end, so that both models score the same features.
make_l1_features() {
  local warps=()
  if [[ $base != tri ]] && $front_end_vtln; then
    warps=(--warps exp/vtln)
  fi
  step steps/make_mfcc.py ${warps[@]+"${warps[@]}"} data/l1/train feats/parallel_l1/mfcc
  if [[ $base == tri ]]; then
    step steps/add_deltas.py feats/parallel_l1/mfcc feats/parallel_l1/tri
  else
    step steps/apply_lda.py feats/parallel_l1/mfcc exp/lda feats/parallel_l1/lda
  fi
  if [[ $base == sat ]]; then
    step steps/adapt.py feats/parallel_l1/lda exp/sat/graph exp/sat feats/parallel_l1/sat
  fi
}

make_parallel_graph() {
  is_due parallel_graph || return 0
  local l1=("feats/parallel_l1/$base" data/lang_l1)
  prepare_l1
  make_l1_features
  step steps/train_mono.py "${l1[@]}" exp/parallel/l1_mono
  step steps/train_deltas.py "${l1[@]}" exp/parallel/l1_mono exp/parallel/l1_tri
  step steps/map_phonemes.py "$feats/train" "$lang" exp/front_end_mono "${l1[@]}" exp/parallel/l1_mono exp/parallel/map
  step steps/make_parallel_graph.py "$lang" data/lm "exp/$base" exp/parallel/map \
    "${l1[@]}" exp/parallel/l1_mono exp/parallel/l1_tri exp/parallel/graph
}

# decode_parallel SET OUT OPTION...
decode_parallel() {
  step steps/decode_parallel.py "${@:3}" "$feats/$1" "$lang" exp/parallel/graph "exp/$base" "exp/$base/decode_$1" "$2"
}

method_parallel() {
  has_corpus "$methods_l1_dir" --l1-corpus-dir parallel || return 0
  make_parallel_graph
  local set
  for set in "${decoded_sets[@]}"; do
    decode_parallel "$set" "exp/parallel/decode_$set"
  done
  score_step steps/score.py parallel "$base" exp/parallel/decode
}

study_parallel() {
  has_corpus "$methods_l1_dir" --l1-corpus-dir "the study parallel" || return 0
  local supervised=exp/studies/parts/parallel_supervised native=()
  make_parallel_graph
  decode_parallel dev exp/parallel/decode_dev
  decode_parallel dev "$supervised" --transcripts
  if [[ -n $methods_native_dir ]]; then
    train_native
    native=(--native exp/native --native-feats feats/deltas/dev)
  fi
  step steps/study_parallel.py ${native[@]+"${native[@]}"} data/dev "$feats/dev" "$lang" "exp/$base" \
    "exp/$base/decode_dev" "$supervised" exp/parallel/decode_dev exp/studies/parallel
}
