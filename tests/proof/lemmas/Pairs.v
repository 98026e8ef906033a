(** The listings say for single operations what the functions for runs say. So [xform_t] has one
    equation for each pair of kinds, and is the same either way round. *)

From OT Require Export Marks Xform.
From OT Require Import Runs.

Lemma sibling_level_deep i p j q : p <> [] -> q <> [] ->
  sibling_level (i :: p) (j :: q) = if i =? j then option_map S (sibling_level p q) else None.
Proof. intros. unfold sibling_level. rewrite shared_level_deep by easy. cbn. now compare_all. Qed.

Lemma point_deep i p j q : p <> [] -> q <> [] ->
  transformation_point (i :: p) (j :: q) = if i =? j then S (transformation_point p q) else 0.
Proof.
  intros. unfold transformation_point. cbn [first_difference]. destruct (i =? j), first_difference; try easy.
  destruct p, q; try easy. cbn. lia.
Qed.

Lemma point_here i p j q : p = [] \/ q = [] -> transformation_point (i :: p) (j :: q) = 0.
Proof. unfold transformation_point. intros [-> | ->]; [|destruct p]; cbn; compare_all; lia. Qed.

Lemma independent_deep i p j q : p <> [] -> q <> [] ->
  effect_independent (i :: p) (j :: q) = if i =? j then effect_independent p q else true.
Proof.
  intros. unfold effect_independent. rewrite point_deep by easy. now destruct (i =? j), p, q.
Qed.

Lemma delete_after_delete_here i n j m :
  delete_after_delete [i] n [j] m =
  let shift index := index - min (index - j) m in
  if 0 <? shift (i + n) - shift i then Some ([shift i], shift (i + n) - shift i) else None.
Proof. reflexivity. Qed.

Lemma delete_after_delete_apart p n q m : length p <> length q ->
  delete_after_delete p n q m = option_map (fun p => (p, n)) (after_delete p Node q m).
Proof. intros. unfold delete_after_delete, sibling_level. now compare_once. Qed.

Lemma delete_after_delete_deep i p n j q m : p <> [] -> q <> [] ->
  delete_after_delete (i :: p) n (j :: q) m =
  if i =? j then option_map (fun rest => (i :: fst rest, snd rest)) (delete_after_delete p n q m)
  else Some (i :: p, n).
Proof.
  intros. unfold delete_after_delete. rewrite sibling_level_deep by easy. marks.
  destruct (i =? j), sibling_level; cbn; try easy; [now destruct (0 <? _) | now destruct after_delete].
Qed.

Lemma delete_after_delete_one p q m :
  delete_after_delete p 1 q m = option_map (fun p => (p, 1)) (after_delete p Node q m).
Proof.
  destruct (Nat.eq_dec (length p) (length q)) as [same|]; [|now apply delete_after_delete_apart].
  revert q same. induction p as [|i p IH]; intros [|j q] same; try easy. injection same as same.
  destruct p, q; try easy.
  - rewrite delete_after_delete_here. cbv zeta. marks. compare_all; repeat (f_equal; try lia).
  - rewrite delete_after_delete_deep, IH by easy. rewrite (after_delete_deep i) by easy.
    destruct (i =? j); [|easy]. now destruct after_delete.
Qed.

Section Pairs.
Context {X : Type}.
Implicit Types (a b : list X) (x y : op X).

(** The same operation, one level down. *)
Definition under (i : nat) x : op X :=
  match x with Insert p a => Insert (i :: p) a | Delete p n => Delete (i :: p) n | _ => x end.

Lemma delete_after_insert_here i n j m :
  @delete_after_insert X [i] n [j] m =
  if (1 <=? j - i) && (j - i <? n) then [Delete [i] (j - i); Delete [i + m] (n - (j - i))]
  else [Delete (after_insert [i] Node [j] m) n].
Proof. reflexivity. Qed.

Lemma delete_after_insert_apart p n q m : length p <> length q ->
  @delete_after_insert X p n q m = [Delete (after_insert p Node q m) n].
Proof. intros. unfold delete_after_insert, sibling_level. now compare_once. Qed.

Lemma delete_after_insert_deep i p n j q m : p <> [] -> q <> [] ->
  delete_after_insert (i :: p) n (j :: q) m =
  if i =? j then map (under i) (delete_after_insert p n q m) else [Delete (i :: p) n].
Proof.
  intros. unfold delete_after_insert. rewrite sibling_level_deep by easy. marks.
  destruct (i =? j), sibling_level; cbn; try easy. now destruct (_ && _).
Qed.

Lemma delete_after_insert_one p q m : @delete_after_insert X p 1 q m = [Delete (after_insert p Node q m) 1].
Proof. unfold delete_after_insert. destruct sibling_level; now compare_all. Qed.

Definition delete_at (pos : option path) : op X := match pos with Some p => Delete p 1 | None => NoOp end.

Definition insert_at (pos : option path) a : op X := match pos with Some p => Insert p a | None => NoOp end.

(** All three at once, since their proofs are the same. *)
Lemma listings a b priority p q :
  Listings.insert_insert a p b q priority =
    (Insert (fst (insert_insert p 1 q 1 priority)) a, Insert (snd (insert_insert p 1 q 1 priority)) b) /\
  Listings.delete_delete p q = (delete_at (after_delete p Node q 1), delete_at (after_delete q Node p 1)) /\
  Listings.insert_delete a p q = (insert_at (after_delete p Gap q 1) a, Delete (after_insert q Node p 1) 1).
Proof.
  destruct (list_eq_dec Nat.eq_dec p []) as [->|some_p]; [destruct priority; cbn; now marks|].
  destruct (list_eq_dec Nat.eq_dec q []) as [->|some_q]; [destruct priority, p; cbn; now marks|].
  unfold Listings.insert_insert, Listings.delete_delete, Listings.insert_delete, insert_insert.
  revert p q some_p some_q. refine (two_paths _ _ _ _ _ _).
  1: intros i j.
  2: intros i j [|? q] ?; [easy|].
  3: intros i [|? p] j ?; [easy|].
  1-3: unfold effect_independent; rewrite point_here by auto; destruct priority;
    cbn [fst snd]; marks; cbn [nth Nat.add Nat.compare]; compare_all; subst; repeat split; easy.
  - intros. rewrite independent_deep by easy. destruct priority; cbn [fst snd]; marks; now compare_all.
  - intros i p q ? ? IH. rewrite independent_deep, point_deep by easy.
    destruct priority; cbn [fst snd] in *; marks; rewrite Nat.eqb_refl; cbn [nth Nat.compare];
      destruct (after_delete p Node q 1), (after_delete q Node p 1), (after_delete p Gap q 1),
        (effect_independent p q), (p @ transformation_point p q ?= q @ transformation_point p q),
          (length p ?= length q);
      unfold update_plus, update_minus in *; cbn in *; destruct IH as (? & ? & ?); repeat split; congruence.
Qed.

Lemma xform_inserts p a q b priority :
  xform_t (Insert p a) (Insert q b) priority =
  ([Insert (fst (insert_insert p (length a) q (length b) priority)) a],
   [Insert (snd (insert_insert p (length a) q (length b) priority)) b]).
Proof.
  destruct (listings a b priority p q) as (listing & _). unfold xform_t, xform_in_order.
  compare_all; try now destruct priority. rewrite listing. now rewrite e, e0.
Qed.

Lemma xform_deletes p n q m priority :
  @xform_t X (Delete p n) (Delete q m) priority =
  ([to_op (delete_after_delete p n q m)], [to_op (delete_after_delete q m p n)]).
Proof.
  destruct (listings [] [] priority p q) as (_ & listing & _). unfold xform_t, xform_in_order.
  compare_all; try easy. subst. rewrite listing, !delete_after_delete_one.
  now destruct (after_delete p), (after_delete q).
Qed.

Lemma xform_insert_delete p a q n priority :
  xform_t (Insert p a) (Delete q n) priority =
  ([insert_at (after_delete p Gap q n) a], delete_after_insert q n p (length a)).
Proof.
  destruct (listings a [] priority p q) as (_ & _ & listing). unfold xform_t, xform_in_order.
  compare_all; try easy. subst. now rewrite listing, delete_after_insert_one, e.
Qed.

Lemma xform_flipped x y priority : xform_t y x (swapped priority) = flipped (xform_t x y priority).
Proof.
  destruct x, y; rewrite ?xform_inserts, ?xform_deletes; destruct priority; try reflexivity;
    unfold xform_t, xform_in_order; cbn [swapped];
    repeat match goal with |- context [let (_, _) := ?pair in _] => destruct pair end;
    try destruct (_ && _); reflexivity.
Qed.

Lemma xform_delete_insert q n p a priority :
  xform_t (Delete q n) (Insert p a) priority =
  (delete_after_insert q n p (length a), [insert_at (after_delete p Gap q n) a]).
Proof.
  replace priority with (swapped (swapped priority)) by now destruct priority.
  now rewrite xform_flipped, xform_insert_delete.
Qed.

End Pairs.

#[global] Hint Rewrite @xform_inserts @xform_deletes @xform_insert_delete @xform_delete_insert : xform.
