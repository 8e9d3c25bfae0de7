#!/usr/bin/env bash
# The numbered stages, once for all recipes. `l2asr run` starts this in the work directory.
#
# Every stage is walked in every run. Before --stage the steps only check that they are current, and
# after --stop-stage they only say so, for the table; see l2asr/_workflow/step.py.
# shellcheck disable=SC2154  # variables.sh sets the paths, and $section_key for each setting
set -euo pipefail
# shellcheck source=/dev/null
source .run/variables.sh
# shellcheck source=/dev/null
source "$recipe_dir/prepare.sh"
# shellcheck source=egs/functions.sh
source "$root/egs/functions.sh"

stage 0 "corpus"
prepare_corpus
step steps/check_data.py --training data/local/corpus/train data/train
for set in dev test; do
  step steps/check_data.py "data/local/corpus/$set" "data/$set"
done

stage 1 "lexicon and language model"
step steps/prepare_dict.py data/local/corpus data/local/dict
step steps/prepare_lang.py data/local/dict data/lang
step steps/train_lm.py data/local/corpus data/local/dict data/lm

stage 2 "features"
for set in train dev test; do
  step steps/make_mfcc.py "data/$set" "feats/mfcc/$set"
  step steps/add_deltas.py "feats/mfcc/$set" "feats/deltas/$set"
done

stage 3 "monophones"
step steps/train_mono.py feats/deltas/train data/lang exp/mono
evaluate mono "" feats/deltas data/lang mono

stage 4 "triphones and front ends"
step steps/train_deltas.py feats/deltas/train data/lang exp/mono exp/tri
evaluate tri mono feats/deltas data/lang tri
# The later stages build on these three.
base=tri feats=feats/deltas lang=data/lang

if [[ $front_end_name != tri ]]; then
  if $front_end_count_pronunciations; then
    lang=data/lang_counted
    step steps/count_pronunciations.py feats/deltas/train data/lang exp/tri "$lang"
  fi
  cepstra=feats/mfcc ali=exp/tri
  if $front_end_vtln || ((${#front_end_speeds[@]})); then
    cepstra=feats/warped warps=()
    if $front_end_vtln; then
      step steps/train_vtln.py data/train exp/vtln
      warps=(--warps exp/vtln)
    fi
    step steps/make_mfcc.py --perturb ${warps[@]+"${warps[@]}"} data/train "$cepstra/train"
    for set in "${decoded_sets[@]}"; do
      step steps/make_mfcc.py ${warps[@]+"${warps[@]}"} "data/$set" "$cepstra/$set"
    done
  fi
  if ((${#front_end_speeds[@]})); then
    ali=exp/tri_perturbed
    step steps/add_deltas.py "$cepstra/train" feats/warped_deltas/train
    step steps/align.py feats/warped_deltas/train "$lang" exp/tri "$ali"
  fi

  step steps/train_lda.py "$cepstra/train" "$lang" "$ali" exp/lda
  for set in train "${decoded_sets[@]}"; do
    step steps/apply_lda.py "$cepstra/$set" exp/lda "feats/lda/$set"
  done
  evaluate lda tri feats/lda "$lang" lda
  base=lda feats=feats/lda
fi

if [[ $front_end_name == sat ]]; then
  step steps/train_sat.py feats/lda/train "$lang" exp/lda exp/sat
  step steps/apply_sat.py feats/lda/train exp/sat feats/sat/train
  step steps/make_graph.py "$lang" data/lm exp/sat exp/sat/graph
  for set in "${decoded_sets[@]}"; do
    step steps/adapt.py "feats/lda/$set" exp/sat/graph exp/sat "feats/sat/$set"
  done
  decode_and_score sat lda feats/sat exp/sat/graph exp/sat sat
  base=sat feats=feats/sat
fi

stage 5 "phoneme set design"
((${#design_sizes[@]})) || scale_set_sizes
step steps/train_mono.py --ali "exp/$base" "$feats/train" "$lang" exp/front_end_mono
step steps/phoneme_stats.py "$feats/train" "$lang" exp/front_end_mono exp/phoneme_stats
step steps/design_sets.py exp/phoneme_stats data/local/dict data/lm exp/sets
for size in "${design_sizes[@]}"; do
  step steps/rewrite_lang.py "$lang" "exp/sets/set$size.txt" "data/lang_set$size"
done

stage 6 "triphones for each set"
# The arguments that have each of these systems score an N-best list.
canonical_scores=(--model "exp/$base" --lang "$lang") set_scores=()
control_scores=(--model exp/canonical --lang "$lang")
# The sets are trained from the front end's alignments, which is one more round of training. So is their baseline.
step steps/train_set.py "$feats/train" "$lang" "exp/$base" exp/canonical
evaluate canonical "$base" "$feats" "$lang" "$base"
for size in "${design_sizes[@]}"; do
  step steps/train_set.py "$feats/train" "data/lang_set$size" "exp/$base" "exp/set$size"
  evaluate "set$size" canonical "$feats" "data/lang_set$size" "$base"
  set_scores+=(--model "exp/set$size" --lang "data/lang_set$size")
done

stage 7 "all sets in one graph"
branches=()
for size in "${design_sizes[@]}"; do
  branches+=(--phoneme-set "exp/sets/set$size.txt")
done
if $multi_canonical_branch; then
  branches+=(--canonical)
fi
step steps/tag_lang.py "${branches[@]}" "$lang" data/lang_multi
step steps/train_set.py "$feats/train" data/lang_multi "exp/$base" exp/multi
evaluate multi canonical "$feats" data/lang_multi "$base"

stage 8 "second pass"
scores=(--model exp/multi --lang data/lang_multi)
if [[ $multi_second_pass == combined ]]; then
  scores+=("${set_scores[@]}" "${canonical_scores[@]}")
fi
draw_nbest exp/multi_rescored exp/multi data/lm "${scores[@]}"
rescore multi_rescored canonical exp/multi_rescored

if $multi_control; then
  # As many canonical systems as there are systems with sets, so that what voting alone gains is known.
  for ((seed = 1; seed <= ${#design_sizes[@]}; seed++)); do
    step steps/train_set.py --seed "$seed" "$feats/train" "$lang" "exp/$base" "exp/canonical$seed"
    control_scores+=(--model "exp/canonical$seed" --lang "$lang")
  done
  draw_nbest exp/control exp/canonical data/lm "${control_scores[@]}" "${canonical_scores[@]}"
  rescore control canonical exp/control
fi

stage 9 "other pronunciation methods"
# Each file of egs/methods/ defines method_NAME and study_NAME. A method may add to these, for stage 10:
method_scores=() # arguments that have it score an N-best list
for file in "$root"/egs/methods/*.sh; do
  # shellcheck source=/dev/null
  source "$file"
done
for name in ${methods_names[@]+"${methods_names[@]}"}; do
  "method_$name"
done

stage 10 "stronger language models, combination and the choice on dev"
strongest=$base
if ((mmi_iterations)); then
  step steps/train_mmi.py "$feats/train" "$lang" "exp/$base" "exp/$base/graph" exp/mmi
  decode_and_score mmi "$base" "$feats" "exp/$base/graph" exp/mmi "$base"
  strongest=mmi canonical_scores+=(--model exp/mmi --lang "$lang")
fi
if $best_rescore; then
  step steps/train_rescoring_lms.py data/local/corpus data/local/dict data/lm data/lm_rescoring
  step steps/make_graph.py "$lang" data/lm_rescoring "exp/$base" exp/trigram/graph
  decode_and_score trigram "$strongest" "$feats" exp/trigram/graph "exp/$strongest" "best $base"
  draw_nbest exp/combined exp/trigram data/lm_rescoring --rescoring-lms data/lm_rescoring \
    "${canonical_scores[@]}" "${set_scores[@]}" "${control_scores[@]}" \
    ${method_scores[@]+"${method_scores[@]}"}
  rescore rescored trigram exp/combined --columns "acoustic:$strongest lm:* words"
  rescore combined rescored exp/combined
  rescore consensus combined exp/combined --vote
fi
step steps/choose_best.py --baseline "$base" "${results[@]}" data/dev exp/best

stage 11 "studies"
# shellcheck source=egs/studies.sh
source "$root/egs/studies.sh"
