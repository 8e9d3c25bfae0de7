# shellcheck shell=bash disable=SC2154
# Stage 11. A study that is not asked for is only surveyed, so that the report keeps its earlier result.

# study NAME OPTION...: one of those in l2asr/_studies/.
study() {
  step steps/study.py --name "$1" "${@:2}" "exp/studies/$1"
}

bench=(data/dev "$feats/train" "$feats/dev" "$lang" data/lm "exp/$base" exp/phoneme_stats)
mode=$L2ASR_MODE
for name in lambda discrimination vocabulary lbg occupancy sizes proficiency decoding data native options \
  ablation grapheme parallel multipron adaptation word_hmm; do
  L2ASR_MODE=survey
  if [[ " ${study_names[*]:-} " == *" all "* || " ${study_names[*]:-} " == *" $name "* ]]; then
    L2ASR_MODE=$mode
  fi
  if declare -F "study_$name" >/dev/null; then
    "study_$name"
  fi
done
