(** TP1 for the paper's operations. *)

From OT Require Export Squares Pairs.

Section Singles.
Context {L : Type}.
Implicit Types (x y : op (tree L)) (a b : list (tree L)).

Definition has_tp1 x y priority := converges [x] [y] (xform_t x y priority).

Lemma tp1_flipped x y priority : has_tp1 y x (swapped priority) -> has_tp1 x y priority.
Proof.
  unfold has_tp1. rewrite xform_flipped. intros tp1 t t1 t2 one other.
  destruct (tp1 t t2 t1 other one) as (t3 & ? & ?). now exists t3.
Qed.

Lemma tp1_no_op y priority : has_tp1 NoOp y priority.
Proof. intros t t1 t2 [= <-] ?. now exists t2. Qed.

Lemma inserts_at_once p a q b priority (t t1 t2 : tree L) : holds p a t t1 -> holds q b t t2 ->
  let places := Runs.insert_insert p (length a) q (length b) priority in
  exists t3, holds (fst places) a t2 t3 /\ holds (snd places) b t1 t3.
Proof.
  intros one other. destruct priority; [now apply (two_inserts p q a b t)|].
  destruct (two_inserts _ _ _ _ _ _ _ other one) as (t3 & ? & ?). now exists t3.
Qed.

Lemma tp1_inserts p a q b priority : has_tp1 (Insert p a) (Insert q b) priority.
Proof.
  intros t t1 t2. rewrite xform_inserts, !apply_all_one, !apply_insert. intros [one ?] [other ?].
  destruct (inserts_at_once _ _ _ _ priority _ _ _ one other) as (t3 & ? & ?).
  exists t3. cbn [fst snd]. now rewrite !apply_all_one, !apply_insert.
Qed.

Lemma tp1_insert_delete p a q priority : has_tp1 (Insert p a) (Delete q 1) priority.
Proof.
  intros t t1 t2. rewrite xform_insert_delete, delete_after_insert_one, !apply_all_one, apply_insert, apply_delete_one.
  intros [one ?] [y other]. pose proof (insert_and_subtree _ _ _ _ _ _ _ one other) as square.
  unfold meet. destruct after_delete; cbn [fst snd insert_at]; rewrite !apply_all_one.
  - destruct square as (t3 & ? & ?). exists t3. rewrite apply_insert, apply_delete_one. eauto.
  - destruct square as (_ & ? & _ & -> & _ & ?). exists t2. rewrite apply_delete_one. eauto.
Qed.

Lemma tp1_deletes p q priority : has_tp1 (Delete p 1) (Delete q 1) priority.
Proof.
  intros t t1 t2. rewrite xform_deletes, !delete_after_delete_one, !apply_all_one, !apply_delete_one.
  intros [x one] [y other]. pose proof (two_subtrees _ _ _ _ _ _ _ one other) as square.
  unfold meet. destruct (after_delete p), (after_delete q); cbn [fst snd option_map Runs.to_op]; rewrite !apply_all_one.
  - destruct square as (t3 & ? & ?). exists t3. rewrite !apply_delete_one. eauto.
  - destruct square as (-> & _ & ? & _ & _ & ?). exists t1. rewrite apply_delete_one. eauto.
  - destruct square as (-> & _ & ? & _ & _ & ?). exists t2. rewrite apply_delete_one. eauto.
  - subst. destruct (same_small _ _ _ _ _ _ one other) as [-> _]. now exists t2.
Qed.

Lemma single_cases x : is_single x = true -> (exists p t, x = Insert p [t]) \/ (exists p, x = Delete p 1).
Proof. destruct x as [? [|? [|]] | ? [|[|]] | |]; try easy; eauto. Qed.

Lemma tp1_singles x y priority : is_single x = true -> is_single y = true -> has_tp1 x y priority.
Proof.
  intros [(? & ? & ->) | (? & ->)]%single_cases [(? & ? & ->) | (? & ->)]%single_cases;
    [apply tp1_inserts | apply tp1_insert_delete | apply tp1_flipped, tp1_insert_delete | apply tp1_deletes].
Qed.

Lemma singles_stay_single x y priority : is_single x = true -> is_single y = true ->
  exists x' y', xform_t x y priority = ([x'], [y']) /\
                (is_single x' = true \/ x' = NoOp) /\ (is_single y' = true \/ y' = NoOp).
Proof.
  intros [(p & ? & ->) | (p & ->)]%single_cases [(q & ? & ->) | (q & ->)]%single_cases; autorewrite with xform;
    rewrite ?delete_after_insert_one, ?delete_after_delete_one; 
    destruct (after_delete p Node q 1), (after_delete q Node p 1), (after_delete p Gap q 1), (after_delete q Gap p 1);
    do 2 eexists; (split; [reflexivity | cbn; auto]).
Qed.

End Singles.
