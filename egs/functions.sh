# shellcheck shell=bash disable=SC2154
# What egs/stages.sh and the recipes' prepare.sh are written with.

decoded_sets=(dev)
[[ $decode_sets == dev ]] || decoded_sets+=(test)
# `--result DIR` for each system so far.
results=()

# stage NUMBER TITLE
stage() {
  export L2ASR_STAGE=$1 L2ASR_MODE=run
  if (($1 < first_stage)); then
    L2ASR_MODE=check
  elif (($1 > last_stage)); then
    L2ASR_MODE=survey
    # From a stage that has never begun on, there is nothing to put in the table.
    [[ -e .run/began_stage_$1 ]] || exit 0
  else
    echo "stage $1: $2" >&2
    : >".run/began_stage_$1"
  fi
}

# step SCRIPT ARGUMENT...
step() {
  "$python" "$root/$1" "${@:2}" ${derived_settings[@]+"${derived_settings[@]}"}
}

# For an empty design.sizes: the thesis's sizes, in proportion where the inventory is not about English's 39.
scale_set_sizes() {
  local phonemes=39 list=data/local/dict/nonsilence_phones.txt size
  [[ ! -f $list ]] || phonemes=$(wc -w <"$list")
  ((phonemes < 34 || phonemes > 45)) || phonemes=39
  for size in 25 28 32; do
    size=$(((size * phonemes + 19) / 39))
    [[ " ${design_sizes[*]:-} " == *" $size "* ]] || design_sizes+=("$size")
  done
  derived_settings=(--set "design.sizes=${design_sizes[*]}")
}

# score_step SCRIPT SYSTEM BASELINE PREFIX OPTION...: tunes on PREFIX_dev, and applies that to PREFIX_test.
score_step() {
  local options=(--system "$2" --baseline "$3" "${@:5}")
  [[ $decode_sets == dev ]] || options+=(--test "$4_test")
  step "$1" "${options[@]}" data/dev "$4_dev" "exp/$2/score"
  results+=(--result "exp/$2/score")
}

# decode_and_score SYSTEM BASELINE FEATS GRAPH MODEL SECTIONS
decode_and_score() {
  local set
  for set in "${decoded_sets[@]}"; do
    step steps/decode.py --like "$6" "$3/$set" "$4" "$5" "exp/$1/decode_$set"
  done
  score_step steps/score.py "$1" "$2" "exp/$1/decode"
}

# evaluate SYSTEM BASELINE FEATS LANG SECTIONS: for the model in exp/SYSTEM.
evaluate() {
  step steps/make_graph.py "$4" data/lm "exp/$1" "exp/$1/graph"
  decode_and_score "$1" "$2" "$3" "exp/$1/graph" "exp/$1" "$5"
}

# draw_nbest OUT DECODED LM OPTION...: from the lattices under DECODED, on the front end's features.
draw_nbest() {
  local set
  for set in "${decoded_sets[@]}"; do
    step steps/make_nbest.py "${@:4}" "$feats/$set" "$2/decode_$set" "$3" "$1/nbest_$set"
  done
}

# rescore SYSTEM BASELINE LISTS OPTION...
rescore() {
  score_step steps/rescore.py "$1" "$2" "$3/nbest" "${@:4}"
}
