(** The paper's theorem, for all trees.

    [apply] is in [model/Tree.v], and gives [Some] just if the operation is valid. [xform_t] is in
    [model/Xform.v], and for these operations it is [model/Listings.v]. *)

From OT Require Import Tree Xform Singles.

(** For every tree, every two valid single inserts or deletes, and either priority: each is transformed
    into one operation, both of those are valid, and both orders give the same tree. *)
Theorem tp1 : forall (L : Type) (t t1 t2 : tree L) op1 op2 priority,
  is_single op1 = true -> is_single op2 = true ->
  apply t op1 = Some t1 -> apply t op2 = Some t2 ->
  exists op1' op2' t',
    xform_t op1 op2 priority = ([op1'], [op2']) /\ apply t1 op2' = Some t' /\ apply t2 op1' = Some t'.
Proof.
  intros L t t1 t2 op1 op2 priority single1 single2. rewrite <- !apply_all_one. intros valid1 valid2.
  destruct (singles_stay_single op1 op2 priority single1 single2) as (op1' & op2' & results & _).
  destruct (tp1_singles op1 op2 priority single1 single2 t t1 t2 valid1 valid2) as (t' & met).
  exists op1', op2', t'. rewrite results in met. now rewrite <- !apply_all_one.
Qed.

(** The premises can be met, by operations that change each other: the insert goes into the second
    child, while the first is deleted. *)
Example premises_can_be_met :
  let t := Tree 0 [leaf 1; leaf 2] in
  let (op1, op2) := (Insert [1; 0] [leaf 3], Delete [0] 1) in
  is_single op1 = true /\ is_single op2 = true /\
  apply t op1 = Some (Tree 0 [leaf 1; Tree 2 [leaf 3]]) /\
  apply t op2 = Some (Tree 0 [leaf 2]) /\
  xform_t op1 op2 First = ([Insert [0; 0] [leaf 3]], [op2]).
Proof. repeat split. Qed.

(** TP2 does not hold: [op3] ends up elsewhere if it meets the other two in the other order. *)
Example tp2_does_not_hold :
  let t := Tree 0 [leaf 1] in
  let '(op1, op2, op3) := (Insert [1] [leaf 2], Delete [0] 1, Insert [0] [leaf 3]) in
  let (op1', op2') := xform_t op1 op2 First in
  let with_op3 history := apply_all t (history ++ snd (xform_sequences history [op3] First)) in
  with_op3 (op1 :: op2') = Some (Tree 0 [leaf 3; leaf 2]) /\
  with_op3 (op2 :: op1') = Some (Tree 0 [leaf 2; leaf 3]).
Proof. repeat split. Qed.
