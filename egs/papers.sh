# shellcheck shell=bash disable=SC2154
# Stages 5 to 9: the four papers' methods, on the front end that stage 4 ended with.

stage 5 "phoneme set design"
design_sets
for size in "${design_sizes[@]}"; do
  step steps/rewrite_lang.py --lang "$base_lang" --phoneme-set "exp/sets/set$size.txt" --out "data/lang_set$size"
done
! $sample_enabled || design_for_sample

stage 6 "triphones for each set"
control_scores=(--model exp/canonical --lang "$base_lang")
# The sets are trained from the front end's alignments, which is one more round of training. So is their baseline.
step steps/train_set.py --feats "$base_feats/train" --lang "$base_lang" --ali "exp/$base" --out exp/canonical
evaluate --system canonical --baseline "$base" --feats "$base_feats" --lang "$base_lang" --sections "$base"
for size in "${design_sizes[@]}"; do
  step steps/train_set.py --feats "$base_feats/train" --lang "data/lang_set$size" --ali "exp/$base" --out "exp/set$size"
  evaluate --system "set$size" --baseline canonical --feats "$base_feats" --lang "data/lang_set$size" --sections "$base"
  set_scores+=(--model "exp/set$size" --lang "data/lang_set$size")
done
! $sample_enabled || try_sample_sets

stage 7 "all sets in one graph"
branches=()
for size in "${design_sizes[@]}"; do
  branches+=(--phoneme-set "exp/sets/set$size.txt")
done
if $multi_canonical_branch; then
  branches+=(--canonical)
fi
step steps/tag_lang.py "${branches[@]}" --lang "$base_lang" --out data/lang_multi
step steps/train_set.py --feats "$base_feats/train" --lang data/lang_multi --ali "exp/$base" --out exp/multi
evaluate --system multi --baseline canonical --feats "$base_feats" --lang data/lang_multi --sections "$base"

stage 8 "second pass"
scores=(--model exp/multi --lang data/lang_multi)
if [[ $multi_second_pass == combined ]]; then
  scores+=("${set_scores[@]}" "${canonical_scores[@]}")
fi
draw_nbest --feats "$base_feats" --decoded exp/multi --lm data/lm --out exp/multi_rescored -- "${scores[@]}"
rescore --system multi_rescored --baseline canonical --nbest exp/multi_rescored

if $multi_control; then
  # As many canonical systems as there are systems with sets, so that what voting alone gains is known.
  for ((seed = 1; seed <= ${#design_sizes[@]}; seed++)); do
    step steps/train_set.py --seed "$seed" --feats "$base_feats/train" --lang "$base_lang" --ali "exp/$base" \
      --out "exp/canonical$seed"
    control_scores+=(--model "exp/canonical$seed" --lang "$base_lang")
  done
  draw_nbest --feats "$base_feats" --decoded exp/canonical --lm data/lm --out exp/control \
    -- "${control_scores[@]}" "${canonical_scores[@]}"
  rescore --system control --baseline canonical --nbest exp/control
fi

stage 9 "other pronunciation methods"
for name in ${methods_names[@]+"${methods_names[@]}"}; do
  "method_$name"
done
