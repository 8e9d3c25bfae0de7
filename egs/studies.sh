# shellcheck shell=bash disable=SC2154
# Stage 11. A study that is not asked for is only surveyed, so that the report keeps its earlier result.

# study NAME OPTION...: one of those in l2asr/_recipe/studies/.
study() {
  step steps/study.py --name "$1" "${@:2}" --dev-data data/dev --train "$base_feats/train" --dev "$base_feats/dev" \
    --lang "$base_lang" --lm data/lm --ali "exp/$base" --stats exp/phoneme_stats --out "exp/studies/$1"
}

set_results=()
for name in multi multi_rescored "${design_sizes[@]/#/set}"; do
  set_results+=(--result "exp/$name/score")
done

study_vocabulary() { study vocabulary --input data/local/corpus --input data/local/dict; }
study_proficiency() { study proficiency "${set_results[@]}"; }
study_decoding() { study decoding "${set_results[@]}" --input exp/multi --input data/lang_multi; }
study_data() { study data --input feats/deltas/train --input feats/deltas/dev --input data/lang; }
study_departures() {
  local unadapted=${base_feats/sat/lda}
  study departures "${set_results[@]}" --input "$unadapted/train" --input "$unadapted/dev" --input data/lang_multi
}
study_native() {
  has_native_corpus "the study of a native model" || return 0
  train_native
  study native --input feats/native/train --input exp/native --input feats/deltas/dev
}

names=(lambda discrimination vocabulary lbg occupancy sizes proficiency decoding data native options departures
  grapheme parallel multipron adaptation word_hmm)
$recipe_papers || names=(multipron word_hmm)
mode=$L2ASR_MODE
for name in "${names[@]}"; do
  L2ASR_MODE=survey
  if [[ " ${study_names[*]:-} " == *" all "* || " ${study_names[*]:-} " == *" $name "* ]]; then
    L2ASR_MODE=$mode
  fi
  if declare -F "study_$name" >/dev/null; then
    "study_$name"
  else
    study "$name"
  fi
done
