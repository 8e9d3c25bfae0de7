# shellcheck shell=bash disable=SC2154
# What egs/stages.sh and the recipes' prepare.sh are written with.
#
# A call with more than one input names its paths. A function reads its own flags, the settings and the
# globals that are declared outside any function, and never a local of its caller.

decoded_sets=(dev)
[[ $decode_sets == dev ]] || decoded_sets+=(test)
# `--result DIR` for each system so far.
results=()
# `--set` options for every later step, of settings that follow from a stage's output.
derived_settings=()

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

# read_flags "NAME..." ARGUMENT...: as `read` does, sets each variable NAME, here from its `--NAME VALUE`. All
# are required. The NAME `options` is an array instead, of whatever follows a `--`.
read_flags() {
  local _names=" $1 " _missing=" $1 " _name
  shift
  while (($#)) && [[ $1 != -- ]]; do
    _name=${1#--}
    _name=${_name//-/_}
    [[ $1 == --* && $# -gt 1 && $_missing == *" $_name "* ]] || bad_call "$1 is unknown, repeated or has no value"
    printf -v "$_name" %s "$2"
    _missing=${_missing/ $_name / }
    shift 2
  done
  if [[ $_names == *" options "* ]]; then
    options=("${@:2}") _missing=${_missing/ options / }
  elif (($#)); then
    bad_call "it takes nothing after --"
  fi
  for _name in $_missing; do
    bad_call "--${_name//_/-} is missing"
  done
}

bad_call() {
  echo "error: ${BASH_SOURCE[3]:-}:${BASH_LINENO[2]}: ${FUNCNAME[2]}: $1. Its flags are listed where it is defined." >&2
  exit 2
}

# Prints where the corpus's own files are: as given, or as downloaded. The demo has neither.
corpus_source() {
  local downloaded=data/local/download/unpacked
  [[ -d $downloaded ]] || downloaded=
  printf %s "${corpus_dir:-$downloaded}"
}

# is_scored SYSTEM: without the papers, a model that only leads up to the front end's is not decoded.
is_scored() { { $recipe_papers && $front_end_score_earlier; } || [[ $1 == "$front_end_name" ]]; }

has_method() { [[ " ${methods_names[*]:-} " == *" $1 "* ]]; }

# Tunes on --dev with a step such as steps/score.py, applies that to --test, and adds the system to the results.
tune_and_score() {
  local script system baseline dev test options
  read_flags "script system baseline dev test options" "$@"
  [[ $decode_sets == dev ]] || options+=(--test "$test")
  step "$script" --system "$system" --baseline "$baseline" ${options[@]+"${options[@]}"} \
    --dev-data data/dev --dev "$dev" --out "exp/$system/score"
  results+=(--result "exp/$system/score")
}

# --feats has a folder for each set. --sections is as for steps/decode.py.
decode_and_score() {
  local system baseline feats graph model sections set
  read_flags "system baseline feats graph model sections" "$@"
  for set in "${decoded_sets[@]}"; do
    step steps/decode.py --sections "$sections" --feats "$feats/$set" --graph "$graph" --model "$model" \
      --out "exp/$system/decode_$set"
  done
  tune_and_score --script steps/score.py --system "$system" --baseline "$baseline" \
    --dev "exp/$system/decode_dev" --test "exp/$system/decode_test"
}

# Makes the graph of the model in exp/SYSTEM, then decodes and scores.
evaluate() {
  local system baseline feats lang sections
  read_flags "system baseline feats lang sections" "$@"
  step steps/make_graph.py --lang "$lang" --lm data/lm --model "exp/$system" --out "exp/$system/graph"
  decode_and_score --system "$system" --baseline "$baseline" --feats "$feats" --graph "exp/$system/graph" \
    --model "exp/$system" --sections "$sections"
}

# Makes OUT/nbest_SET from DECODED/decode_SET. Options after `--` go to steps/make_nbest.py.
draw_nbest() {
  local feats decoded lm out options set
  read_flags "feats decoded lm out options" "$@"
  for set in "${decoded_sets[@]}"; do
    step steps/make_nbest.py "${options[@]}" --feats "$feats/$set" --decoded "$decoded/decode_$set" --lm "$lm" \
      --out "$out/nbest_$set"
  done
}

# --nbest is an --out of draw_nbest. Options after `--` go to steps/rescore.py.
rescore() {
  local system baseline nbest options
  read_flags "system baseline nbest options" "$@"
  tune_and_score --script steps/rescore.py --system "$system" --baseline "$baseline" \
    --dev "$nbest/nbest_dev" --test "$nbest/nbest_test" -- ${options[@]+"${options[@]}"}
}
