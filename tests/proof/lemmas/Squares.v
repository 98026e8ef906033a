(** How two places in one tree lie to each other, and what an edit at the one does to the other.

    Each proof goes down both paths until they part, and there cuts the list of children at both. *)

From OT Require Export Holds.

Section Squares.
Context {L : Type}.
Implicit Types (t x y : tree L) (trees : list (tree L)).

Lemma cut_at_both {X} (front1 back1 front2 back2 : list X) : front1 ++ back1 = front2 ++ back2 ->
  (front1 = front2 /\ back1 = back2) \/
  (exists item between, front2 = front1 ++ item :: between /\ back1 = item :: between ++ back2) \/
  (exists item between, front1 = front2 ++ item :: between /\ back2 = item :: between ++ back1).
Proof.
  intros ([|x between] & [[-> ->]|[-> ->]])%app_eq_app; rewrite ?app_nil_r; eauto 6.
Qed.

(** The steps by which [place] finds the index of a path in a list that is given in parts. *)
Lemma at_front i trees label back : i = 0 -> holds [i] trees (Tree label back) (Tree label (trees ++ back)).
Proof. intros ->. apply (here trees label []). Qed.

Lemma one_at_front i x label back : i = 0 -> holds [i] [x] (Tree label back) (Tree label (x :: back)).
Proof. apply (at_front i [x]). Qed.

Lemma in_first i pos trees label back t t' : i = 0 -> holds pos trees t t' ->
  holds (i :: pos) trees (Tree label (t :: back)) (Tree label (t' :: back)).
Proof. intros ->. apply (deep pos trees label []). Qed.

Lemma past_part i pos trees label part small large : length part <= i ->
  holds (i - length part :: pos) trees (Tree label small) (Tree label large) ->
  holds (i :: pos) trees (Tree label (part ++ small)) (Tree label (part ++ large)).
Proof.
  intros ? held. inversion held; subst; rewrite !(app_assoc part);
    replace i with (length (part ++ front)) by (rewrite app_length; lia); now constructor.
Qed.

Lemma past_one i pos trees label x small large : 1 <= i ->
  holds (i - 1 :: pos) trees (Tree label small) (Tree label large) ->
  holds (i :: pos) trees (Tree label (x :: small)) (Tree label (x :: large)).
Proof. apply (past_part i pos trees label [x]). Qed.

Ltac tidy := repeat (rewrite <- ?app_assoc, ?app_length in *; cbn [app length] in * ).

Ltac place :=
  first [ simple apply one_at_front; lia | simple apply at_front; lia
        | simple eapply in_first; [lia | eassumption]
        | simple eapply past_part; [lia | place] | simple eapply past_one; [lia | place] ].

(** Takes two [holds] with a tree in common apart by one level. *)
Ltac both_places one other :=
  inversion one; subst; inversion other; subst;
  repeat match goal with
  | inner : holds ?pos _ _ _ |- _ =>
      is_var pos; lazymatch goal with _ : pos <> [] |- _ => fail | _ => pose proof (holds_path _ _ _ _ inner) end
  end;
  clear one other;
  match goal with same : _ ++ _ = _ ++ _ |- _ =>
    apply cut_at_both in same as [[? ?] | [(? & ? & ? & ?) | (? & ? & ? & ?)]]
  end;
  cbn [app] in *;
  repeat match goal with same : _ :: _ = _ :: _ |- _ => injection same as ? ? end;
  subst; tidy; marks; compare_all.

Lemma two_inserts p : forall q a b t t1 t2, holds p a t t1 -> holds q b t t2 ->
  exists t3, holds (after_insert p Gap q (length b)) a t2 t3 /\ holds (after_insert q Node p (length a)) b t1 t3.
Proof.
  induction p as [|i p IH]; intros q a b t t1 t2 one other; [easy|].
  both_places one other; try (eexists; split; place).
  all: edestruct IH as (? & ? & ?); cycle 2; [eexists; split; place | eassumption ..].
Qed.

(** An edit inside a subtree can be made before it is put in its place, or after. *)
Lemma inside_the_inserted pos x t t1 : holds pos [x] t t1 -> forall rest trees y, 
  (holds rest trees x y -> exists t2, holds pos [y] t t2 /\ holds (pos ++ rest) trees t1 t2) /\
  (holds rest trees y x -> exists t2, holds pos [y] t t2 /\ holds (pos ++ rest) trees t2 t1).
Proof.
  remember [x] as one. induction 1 as [|? ? ? ? ? ? ? ? IH]; subst; intros rest trees y; cbn [app].
  - split; intros; eexists; split; place.
  - destruct (IH eq_refl rest trees y) as [grown shrunk].
    split; [intros (? & ? & ?)%grown | intros (? & ? & ?)%shrunk]; eexists; split; place.
Qed.

(** An insert at [p], and the subtree [y] at [q]. *)
Lemma insert_and_subtree p : forall q a y t t1 t2, holds p a t t1 -> holds q [y] t2 t ->
  match after_delete p Gap q 1 with
  | Some p' => exists t3, holds p' a t2 t3 /\ holds (after_insert q Node p (length a)) [y] t3 t1
  | None => exists rest y', p = q ++ rest /\ after_insert q Node p (length a) = q /\
                            holds rest a y y' /\ holds q [y'] t2 t1
  end.
Proof.
  induction p as [|i p IH]; intros q a y t t1 t2 one other; [easy|].
  both_places one other; try (eexists; split; place).
  - do 2 eexists. repeat split; [eassumption | place].
  - match goal with one : holds p _ _ _, other : holds _ [y] _ _ |- _ => specialize (IH _ _ _ _ _ _ one other) end.
    destruct after_delete; cbn.
    + destruct IH as (? & ? & ?). eexists; split; place.
    + destruct IH as (? & ? & -> & -> & ? & ?). do 2 eexists. repeat split; [eassumption | place].
Qed.

(** [x], at [p], is part of [y], at [q]. [t1] is the tree without [x], and [t2] that without [y]. *)
Definition part_of p x t1 q y t2 :=
  exists rest y0, p = q ++ rest /\ holds rest [x] y0 y /\ holds q [y0] t2 t1.

Lemma two_subtrees p : forall q x y t t1 t2, holds p [x] t1 t -> holds q [y] t2 t ->
  match after_delete p Node q 1, after_delete q Node p 1 with
  | Some p', Some q' => exists t3, holds p' [x] t3 t2 /\ holds q' [y] t3 t1
  | None, Some q' => q' = q /\ part_of p x t1 q y t2
  | Some p', None => p' = p /\ part_of q y t2 p x t1
  | None, None => p = q
  end.
Proof.
  induction p as [|i p IH]; intros q x y t t1 t2 one other; [easy|].
  both_places one other; try easy; try (eexists; split; place).
  1, 2: split; [easy|]; do 2 eexists; repeat split; [eassumption | place].
  match goal with one : holds p _ _ _, other : holds _ [y] _ _ |- _ => specialize (IH _ _ _ _ _ _ one other) end.
  destruct (after_delete p), (after_delete _ _ p); cbn.
  - destruct IH as (? & ? & ?). eexists; split; place.
  - destruct IH as (-> & ? & ? & -> & ? & ?). split; [easy|]. do 2 eexists. repeat split; [eassumption | place].
  - destruct IH as (-> & ? & ? & -> & ? & ?). split; [easy|]. do 2 eexists. repeat split; [eassumption | place].
  - now subst.
Qed.

(** A run is deleted from inside the subtree [x]. *)
Lemma run_in_subtree p : forall rest x trees t t1 t2, rest <> [] ->
  holds p [x] t1 t -> holds (p ++ rest) trees t2 t -> exists x0, holds rest trees x0 x /\ holds p [x0] t1 t2.
Proof.
  induction p as [|i p IH]; intros rest x trees t t1 t2 ? one other; [easy|]. cbn in other.
  both_places one other; try easy; try lia.
  all: try (now match goal with empty : [] = _ ++ _ |- _ => symmetry in empty; apply app_eq_nil in empty end).
  - eexists. split; [eassumption | place].
  - edestruct (IH rest) as (? & ? & ?); cycle 3; [eexists; split; [eassumption | place] | eassumption ..].
Qed.

(** A run is deleted elsewhere, and [x] is left as it is. *)
Lemma run_beside_subtree p : forall q x trees t t1 t2,
  holds p [x] t1 t -> holds q trees t2 t -> 0 < length trees ->
  match is_inside q p, after_delete p Node q (length trees) with
  | false, Some p' => exists t3, holds p' [x] t3 t2
  | _, _ => True
  end.
Proof.
  induction p as [|i p IH]; intros q x trees t t1 t2 one other some; [easy|].
  both_places one other; try easy; try (eexists; place).
  all: try match goal with same : ?run ++ _ = ?y :: ?between ++ _ |- _ =>
    apply (cut_at_both run _ (y :: between)) in same as [[? ?] | [(? & ? & cut & ?) | (? & ? & ? & ?)]];
    try apply (f_equal (@length _)) in cut; subst; tidy
  end.
  all: try lia; try (eexists; place); try (destruct is_inside; [easy | eexists; place]).
  match goal with one : holds p _ _ _, other : holds _ trees _ _ |- _ => specialize (IH _ _ _ _ _ _ one other some) end.
  destruct (is_inside pos p); [easy|]. destruct (after_delete p); [|easy]. destruct IH. cbn. eexists; place.
Qed.

(** A run of inserts is its first, and then the others behind that. *)
Lemma insert_first pos x trees t t2 : holds pos (x :: trees) t t2 ->
  exists t1, holds pos [x] t t1 /\ holds (behind pos) trees t1 t2.
Proof.
  remember (x :: trees) as run. induction 1 as [|? ? ? ? ? ? ? inner IH]; subst.
  - cbn. eexists; split; place.
  - rewrite behind_deep by eauto using holds_path. destruct IH as (? & ? & ?); [easy|]. eexists; split; place.
Qed.

Lemma any_can_be_inserted pos trees other t t1 : holds pos trees t t1 -> exists t2, holds pos other t t2.
Proof. induction 1 as [|? ? ? ? ? ? ? ? []]; eexists; place. Qed.

(** A run of deletes is its first, and then the others at the same place. *)
Lemma delete_first pos x trees t t2 : holds pos (x :: trees) t2 t ->
  exists t1, holds pos [x] t1 t /\ holds pos trees t2 t1.
Proof.
  remember (x :: trees) as run. induction 1 as [|? ? ? ? ? ? ? inner IH]; subst.
  - cbn. eexists; split; place.
  - destruct IH as (? & ? & ?); [easy|]. eexists; split; place.
Qed.

Lemma delete_together pos : forall x trees t t1 t2,
  holds pos [x] t1 t -> holds pos trees t2 t1 -> holds pos (x :: trees) t2 t.
Proof.
  induction pos as [|i pos IH]; intros x trees t t1 t2 one other; [easy|].
  both_places one other; try easy; try lia; constructor; eauto.
Qed.

End Squares.
