(** What jsonjam adds to the paper: runs, moves, sequences and the link. *)

From OT Require Import Tree Xform Link Jupiter.

(** TP1 for any two operations: inserts and deletes of any length, and moves. *)
Theorem tp1_with_runs_and_moves : forall (L : Type) (t t1 t2 : tree L) op1 op2 priority,
  apply t op1 = Some t1 -> apply t op2 = Some t2 ->
  let (op1', op2') := xform_t op1 op2 priority in
  exists t', apply_all t1 op2' = Some t' /\ apply_all t2 op1' = Some t'.
Proof.
  intros L t t1 t2 op1 op2 priority. rewrite <- !apply_all_one. intros valid1 valid2.
  pose proof (tp1_all op1 op2 priority t t1 t2 valid1 valid2). now destruct xform_t.
Qed.

(** The same for any two sequences of them. *)
Theorem tp1_for_sequences : forall (L : Type) (t t1 t2 : tree L) first second priority,
  apply_all t first = Some t1 -> apply_all t second = Some t2 ->
  let (first', second') := xform_sequences first second priority in
  exists t', apply_all t1 second' = Some t' /\ apply_all t2 first' = Some t'.
Proof.
  intros L t t1 t2 first second priority valid1 valid2.
  pose proof (sequences_converge first second priority t t1 t2 valid1 valid2). now destruct xform_sequences.
Qed.

(** A run does to a tree what its single operations do. *)
Theorem a_run_applies_as_its_singles : forall (L : Type) (t t' : tree L) run,
  is_run run = true -> is_well_formed run = true ->
  apply_all t (singles run) = Some t' <-> apply t run = Some t'.
Proof. intros. apply apply_singles. right. now apply plain_run. Qed.

(** And it is transformed into just what they would be, one by one, under the listings. *)
Theorem runs_transform_as_their_singles : forall (L : Type) (run1 run2 : op (tree L)) priority,
  is_run run1 = true -> is_well_formed run1 = true -> is_run run2 = true -> is_well_formed run2 = true ->
  let (run1', run2') := xform_t run1 run2 priority in
  xform_sequences (singles run1) (singles run2) priority = (flat_map singles run1', flat_map singles run2').
Proof.
  intros L run1 run2 priority ? ? ? ?.
  destruct (plain_run run1) as (k & p & -> & ? & ?), (plain_run run2) as (l & q & -> & ? & ?); try easy.
  assert (shorthand : is_shorthand priority (at_path k p) (at_path l q)) by now apply runs_are_shorthand.
  pose proof (sequences_pass (singles (at_path k p)) (singles (at_path l q)) priority) as passed.
  rewrite !singles_are_no_no_ops in passed. apply grid_passes, (passes_once _ _ _ _ _ passed) in shorthand as [].
  destruct xform_t, xform_sequences. cbn in *. congruence.
Qed.

(** Whatever the two ends of a link do, in whatever order, and however often it is cut: when nothing is
    on the way, they have the same tree. *)
Theorem a_link_converges : forall (L : Type) (a b : @link_end L),
  reachable a b -> on_the_way a = [] -> on_the_way b = [] -> replica a = replica b.
Proof. auto using at_rest, always. Qed.

(** And they can always get there: no message is refused, and no reconnection. *)
Theorem a_link_is_never_stuck : forall (L : Type) (a b : @link_end L), reachable a b ->
  (forall m later, on_the_way b = m :: later -> receive a m <> None) /\ reconnect a b <> None.
Proof.
  intros L a b holding%always. split.
  - intros m later next. destruct (receiving a b m later holding next) as (? & -> & _). easy.
  - destruct (reconnecting a b holding) as (? & ? & -> & _). easy.
Qed.

(** Two people move two nodes into each other at the same time, and the host's move stands. *)
Example a_link_can_come_to_rest : exists host guest : @link_end nat,
  reachable host guest /\ on_the_way host = [] /\ on_the_way guest = [] /\
  replica guest = Tree 0 [Tree 2 [leaf 1]] /\ received host = 1.
Proof.
  do 2 eexists. split.
  - eapply by_receiving. apply by_symmetry. eapply by_receiving.
    eapply (by_editing _ _ [Move [1] [0; 0]]). apply by_symmetry.
    eapply (by_editing _ _ [Move [0] [0; 0]]). apply (at_the_start (Tree 0 [leaf 1; leaf 2])).
    all: vm_compute; reflexivity.
  - repeat split.
Qed.
