# shellcheck shell=bash disable=SC2154
# Minematsu, Osaki and Hirose 2003: see docs/grapheme.md and docs/parallel-models.md.

method_grapheme() {
  step steps/spell_lang.py --feats "$base_feats/train" --lang "$base_lang" --ali "exp/$base" --out data/lang_grapheme
  step steps/train_set.py --feats "$base_feats/train" --lang data/lang_grapheme --ali "exp/$base" --out exp/grapheme
  evaluate --system grapheme --baseline canonical --feats "$base_feats" --lang data/lang_grapheme --sections "$base"
  method_scores+=(--model exp/grapheme --lang data/lang_grapheme)
}

study_grapheme() {
  local trained=()
  if has_method grapheme; then
    trained=(--trained exp/grapheme --trained-lang data/lang_grapheme)
  fi
  step steps/study_grapheme.py ${trained[@]+"${trained[@]}"} --dev-data data/dev --train-feats "$base_feats/train" \
    --dev-feats "$base_feats/dev" --lang "$base_lang" --lm data/lm --ali "exp/$base" --out exp/studies/grapheme
  step steps/show_trees.py --lang exp/studies/grapheme/lang --model exp/studies/grapheme \
    --out exp/studies/grapheme_trees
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
    step steps/apply_lda.py --feats feats/parallel_l1/mfcc --model exp/lda --out feats/parallel_l1/lda
  fi
  if [[ $base == sat ]]; then
    step steps/adapt.py --feats feats/parallel_l1/lda --graph exp/sat/graph --model exp/sat --out feats/parallel_l1/sat
  fi
}

make_parallel_graph() {
  is_due parallel_graph || return 0
  local l1_feats=feats/parallel_l1/$base l1_mono=exp/parallel/l1_mono
  prepare_l1
  make_l1_features
  step steps/train_mono.py --feats "$l1_feats" --lang data/lang_l1 --out "$l1_mono"
  step steps/train_deltas.py --feats "$l1_feats" --lang data/lang_l1 --ali "$l1_mono" --out exp/parallel/l1_tri
  step steps/map_phonemes.py --feats "$base_feats/train" --lang "$base_lang" --mono exp/front_end_mono \
    --l1-feats "$l1_feats" --l1-lang data/lang_l1 --l1-mono "$l1_mono" --out exp/parallel/map
  step steps/make_parallel_graph.py --lang "$base_lang" --lm data/lm --model "exp/$base" \
    --phoneme-map exp/parallel/map --l1-feats "$l1_feats" --l1-lang data/lang_l1 --l1-mono "$l1_mono" \
    --l1-tri exp/parallel/l1_tri --out exp/parallel/graph
}

# Options after `--` go to steps/decode_parallel.py.
decode_parallel() {
  local set out options
  read_flags "set out options" "$@"
  step steps/decode_parallel.py ${options[@]+"${options[@]}"} --feats "$base_feats/$set" --lang "$base_lang" \
    --graph exp/parallel/graph --model "exp/$base" --first-pass "exp/$base/decode_$set" --out "$out"
}

method_parallel() {
  has_l1_corpus parallel || return 0
  make_parallel_graph
  local set
  for set in "${decoded_sets[@]}"; do
    decode_parallel --set "$set" --out "exp/parallel/decode_$set"
  done
  tune_and_score --script steps/score.py --system parallel --baseline "$base" \
    --dev exp/parallel/decode_dev --test exp/parallel/decode_test
}

study_parallel() {
  has_l1_corpus "the study parallel" || return 0
  local supervised=exp/studies/parts/parallel_supervised native=()
  make_parallel_graph
  decode_parallel --set dev --out exp/parallel/decode_dev
  decode_parallel --set dev --out "$supervised" -- --transcripts
  if [[ -n $methods_native_dir ]]; then
    train_native
    native=(--native exp/native --native-feats feats/deltas/dev)
  fi
  step steps/study_parallel.py ${native[@]+"${native[@]}"} --dev-data data/dev --feats "$base_feats/dev" \
    --lang "$base_lang" --model "exp/$base" --baseline "exp/$base/decode_dev" --supervised "$supervised" \
    --unsupervised exp/parallel/decode_dev --out exp/studies/parallel
}
