#!/usr/bin/env bash
# The numbered stages, once for all recipes. `l2asr run` starts this in the work directory.
#
# Every stage is walked in every run. Before --stage the steps only check that they are current, and
# after --stop-stage they only say so, for the table; see l2asr/_recipe/workflow/step.py.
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
if [[ $training_minutes == 0.0 ]]; then
  step steps/check_data.py --training data/local/corpus/train data/train
else
  step steps/check_data.py --training data/local/corpus/train data/local/all_train
  step utils/subset_data_dir.py --minutes "$training_minutes" data/local/all_train data/train
fi
for set in dev test; do
  step steps/check_data.py "data/local/corpus/$set" "data/$set"
done

stage 1 "lexicon and language model"
step steps/prepare_dict.py data/local/corpus data/local/dict
step steps/prepare_lang.py data/local/dict data/lang
step steps/train_lm.py --corpus data/local/corpus --dictionary data/local/dict --out data/lm

stage 2 "features"
for set in train dev test; do
  step steps/make_mfcc.py "data/$set" "feats/mfcc/$set"
  step steps/add_deltas.py "feats/mfcc/$set" "feats/deltas/$set"
done

stage 3 "monophones"
step steps/train_mono.py --feats feats/deltas/train --lang data/lang --out exp/mono
! is_scored mono || evaluate --system mono --baseline "" --feats feats/deltas --lang data/lang --sections mono

stage 4 "triphones and front ends"
step steps/train_deltas.py --feats feats/deltas/train --lang data/lang --ali exp/mono --out exp/tri
! is_scored tri || evaluate --system tri --baseline mono --feats feats/deltas --lang data/lang --sections tri
base=tri base_feats=feats/deltas base_lang=data/lang

if [[ $front_end_name != tri ]]; then
  if $front_end_count_pronunciations; then
    base_lang=data/lang_counted
    step steps/count_pronunciations.py --feats feats/deltas/train --lang data/lang --ali exp/tri --out "$base_lang"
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
    step steps/align.py --feats feats/warped_deltas/train --lang "$base_lang" --model exp/tri --out "$ali"
  fi

  step steps/train_lda.py --feats "$cepstra/train" --lang "$base_lang" --ali "$ali" --out exp/lda
  for set in train "${decoded_sets[@]}"; do
    step steps/apply_lda.py --feats "$cepstra/$set" --model exp/lda --out "feats/lda/$set"
  done
  ! is_scored lda || evaluate --system lda --baseline tri --feats feats/lda --lang "$base_lang" --sections lda
  base=lda base_feats=feats/lda
fi

if [[ $front_end_name == sat ]]; then
  step steps/train_sat.py --feats feats/lda/train --lang "$base_lang" --ali exp/lda --out exp/sat
  step steps/apply_sat.py --feats feats/lda/train --model exp/sat --out feats/sat/train
  step steps/make_graph.py --lang "$base_lang" --lm data/lm --model exp/sat --out exp/sat/graph
  for set in "${decoded_sets[@]}"; do
    step steps/adapt.py --feats "feats/lda/$set" --graph exp/sat/graph --model exp/sat --out "feats/sat/$set"
  done
  decode_and_score --system sat --baseline lda --feats feats/sat --graph exp/sat/graph --model exp/sat --sections sat
  base=sat base_feats=feats/sat
fi
# The later stages build on these: the front end's system, its features and its lang directory.
readonly base base_feats base_lang

# The arguments that have each group of systems score an N-best list. Stages 6 to 10 add to them.
canonical_scores=(--model "exp/$base" --lang "$base_lang") set_scores=() control_scores=() method_scores=()
# These define what the later stages share, and method_NAME and study_NAME.
for file in "$root"/egs/methods/*.sh; do
  # shellcheck source=/dev/null
  source "$file"
done
if $recipe_papers; then
  # shellcheck source=egs/papers.sh
  source "$root/egs/papers.sh"
fi

stage 10 "stronger models, combination and the choice on dev"
strongest=$base
if ((mmi_iterations)); then
  step steps/train_mmi.py --feats "$base_feats/train" --lang "$base_lang" --model "exp/$base" \
    --graph "exp/$base/graph" --out exp/mmi
  decode_and_score --system mmi --baseline "$base" --feats "$base_feats" --graph "exp/$base/graph" --model exp/mmi \
    --sections "$base"
  strongest=mmi canonical_scores+=(--model exp/mmi --lang "$base_lang")
fi
if $best_rescore; then
  step steps/train_rescoring_lms.py --corpus data/local/corpus --dictionary data/local/dict --lm data/lm \
    --out data/lm_rescoring
  step steps/make_graph.py --lang "$base_lang" --lm data/lm_rescoring --model "exp/$base" --out exp/trigram/graph
  decode_and_score --system trigram --baseline "$strongest" --feats "$base_feats" --graph exp/trigram/graph \
    --model "exp/$strongest" --sections "best $base"
  draw_nbest --feats "$base_feats" --decoded exp/trigram --lm data/lm_rescoring --out exp/combined \
    -- --rescoring-lms data/lm_rescoring "${canonical_scores[@]}" ${set_scores[@]+"${set_scores[@]}"} \
    ${control_scores[@]+"${control_scores[@]}"} ${method_scores[@]+"${method_scores[@]}"}
  rescore --system rescored --baseline trigram --nbest exp/combined -- --columns "acoustic:$strongest lm:* words"
  rescore --system combined --baseline rescored --nbest exp/combined
  rescore --system consensus --baseline combined --nbest exp/combined -- --vote
fi
# shellcheck source=egs/neural.sh
source "$root/egs/neural.sh"
# A work directory from before the neural systems keeps its table, and its studies, until stage 10 runs again.
if $neural_enabled && [[ $L2ASR_MODE == run || -d exp/best_gmm ]]; then
  step steps/choose_best.py --system best_gmm --baseline "$base" "${results[@]}" --dev-data data/dev --out exp/best_gmm
  if [[ -f data/train/feats.scp ]]; then
    [[ $L2ASR_MODE != run ]] || echo "  neural is skipped: the corpus came as features, and an encoder needs audio" >&2
  elif $neural_native_only; then
    native_neural_systems
  else
    neural_systems
  fi
fi
step steps/choose_best.py --baseline "$base" "${results[@]}" --dev-data data/dev --out exp/best
! $neural_enabled || ready_row
if [[ $L2ASR_MODE == run || -d exp/feedback ]] && [[ -n $feedback_lesson_file$(corpus_source) ]]; then
  step steps/score_feedback.py --source "$(corpus_source)" "${decoded_sets[@]/#/--data=data/}" "${results[@]}" \
    --result exp/best --corpus data/local/corpus --out exp/feedback
fi

stage 11 "studies"
if ! $recipe_papers && ! has_native_network; then
  [[ $L2ASR_MODE != run ]] || echo "  the studies are skipped: they need recipe.papers=yes" >&2
  exit 0
fi
# shellcheck source=egs/studies.sh
source "$root/egs/studies.sh"
