(** [xform_sequences] ends, gives the same whichever sequence is cut up first, and has TP1 if its steps have. *)

From OT Require Export Singles.
From OT Require Import Runs Moves.

Section Sequences.
Context {L : Type}.
Notation ops := (list (op (tree L))).
Implicit Types (x y : op (tree L)) (a b : ops).

Definition step x y priority : ops * ops :=
  (without_no_ops (fst (xform_t x y priority)), without_no_ops (snd (xform_t x y priority))).

(** [pass], without its fuel. *)
Inductive passes priority : ops -> ops -> ops -> ops -> Prop :=
| first_is_over b : passes priority [] b [] b
| second_is_over a : passes priority a [] a []
| one_step x a y b done b1 a' b' :
    passes priority (fst (step x y priority)) b done b1 ->
    passes priority a (snd (step x y priority) ++ b1) a' b' ->
    passes priority (x :: a) (y :: b) (done ++ a') b'.

Lemma passes_once priority a b a1 b1 : passes priority a b a1 b1 ->
  forall a2 b2, passes priority a b a2 b2 -> a1 = a2 /\ b1 = b2.
Proof.
  induction 1 as [| |? ? ? ? ? ? ? ? _ IH1 _ IH2]; inversion 1 as [| |? ? ? ? ? ? ? ? one other]; subst; auto.
  apply IH1 in one as [-> ->]. now apply IH2 in other as [-> ->].
Qed.

Lemma passes_nothing priority a a' b' : passes priority a [] a' b' -> a' = a /\ b' = [].
Proof. now inversion 1. Qed.

Lemma join_first priority a1 b a1' b1 : passes priority a1 b a1' b1 ->
  forall a2 a2' b2, passes priority a2 b1 a2' b2 -> passes priority (a1 ++ a2) b (a1' ++ a2') b2.
Proof.
  induction 1; intros a2 a2' b2 rest; [easy | apply passes_nothing in rest as [-> ->]; constructor|].
  rewrite <- app_assoc. econstructor; eauto.
Qed.

Lemma split_first priority a1 : forall a2 b a' b2, passes priority (a1 ++ a2) b a' b2 ->
  exists a1' b1 a2', passes priority a1 b a1' b1 /\ passes priority a2 b1 a2' b2 /\ a' = a1' ++ a2'.
Proof.
  induction a1 as [|x a1 IH]; intros a2 b a' b2 all; [exists [], b, a'; auto using first_is_over|].
  inversion all as [| |? ? ? ? ? ? ? ? one other]; subst.
  - exists (x :: a1), [], a2. auto using second_is_over.
  - apply IH in other as (? & ? & ? & ? & ? & ->). do 3 eexists.
    split; [econstructor; eassumption | split; [eassumption | apply app_assoc]].
Qed.

Lemma join_second priority a b1 a1 b1' : passes priority a b1 a1 b1' ->
  forall b2 a2 b2', passes priority a1 b2 a2 b2' -> passes priority a (b1 ++ b2) a2 (b1' ++ b2').
Proof.
  induction 1; intros b2 a2 b2' rest; [inversion rest; constructor | easy|].
  apply split_first in rest as (? & ? & ? & ? & ? & ->). econstructor; [|rewrite app_assoc]; eauto.
Qed.

Lemma passes_one priority x y : passes priority [x] [y] (fst (step x y priority)) (snd (step x y priority)).
Proof.
  rewrite <- (app_nil_r (fst _)), <- (app_nil_r (snd _)). econstructor; constructor.
Qed.

Lemma step_flipped x y priority : step y x (swapped priority) = flipped (step x y priority).
Proof. unfold step. now rewrite xform_flipped. Qed.

Lemma passes_flipped priority a b a' b' : passes priority a b a' b' -> passes (swapped priority) b a b' a'.
Proof.
  induction 1 as [| |x a y b ? ? ? ? _ IH1 _ IH2]; try constructor.
  eapply (join_second _ _ [x]); [|eassumption]. eapply (join_first _ [y]); [|eassumption].
  pose proof (passes_one (swapped priority) y x) as one. now rewrite step_flipped in one.
Qed.

(** Neither side gains weight, unless both together lose some. *)
Definition lighter priority a b a' b' :=
  let (first, second) := (@weight (tree L) priority, @weight (tree L) (swapped priority)) in
  (first a' <= first a /\ second b' <= second b) \/ first a' + second b' < first a + second b.

Lemma weight_app priority a b : weight priority (a ++ b) = weight priority a + weight priority b.
Proof. unfold weight. now rewrite map_app, list_sum_app. Qed.

Lemma weight_one priority x : 0 < weight priority [x].
Proof. destruct x, priority; cbn -[max]; lia. Qed.

Lemma weight_without priority a : weight priority (without_no_ops a) <= weight priority a.
Proof. unfold weight. induction a as [|[] a]; cbn -[max] in *; unfold list_sum, without_no_ops in *; lia. Qed.

Lemma weight_after_insert priority p n q m : @weight (tree L) priority (delete_after_insert p n q m) = max 1 n.
Proof. unfold delete_after_insert. destruct sibling_level; compare_all; cbn -[max]; lia. Qed.

Lemma count_after_delete p n q m rest left : delete_after_delete p n q m = Some (rest, left) -> left <= n.
Proof.
  unfold delete_after_delete. destruct sibling_level; [compare_all | destruct after_delete]; intros [=]; lia.
Qed.

Lemma move_delete_lighter priority source target p n :
  let (moved, deletes) := move_delete source target p n in
  lighter priority [Move source target] [Delete p n] [moved] deletes.
Proof.
  unfold move_delete, lighter. destruct is_inside; [destruct priority; cbn -[max]; lia|].
  destruct delete_after_delete as [[left count]|] eqn:rest;
    [apply count_after_delete in rest; destruct (after_delete target Gap left count)|];
    destruct (after_delete source Node p n); rewrite ?weight_app, ?weight_after_insert; destruct priority;
      cbn -[max]; lia.
Qed.

Lemma step_lighter x y priority : lighter priority [x] [y] (fst (step x y priority)) (snd (step x y priority)).
Proof.
  assert (in_order : forall x y priority, xform_in_order x y priority <> None ->
                     lighter priority [x] [y] (fst (step x y priority)) (snd (step x y priority))).
  { clear. intros x y priority ordered. unfold step; cbn [fst snd].
    pose proof (weight_without priority (fst (xform_t x y priority))) as first.
    pose proof (weight_without (swapped priority) (snd (xform_t x y priority))) as second.
    unfold lighter. revert first second. destruct x as [p a|p n|s t|], y as [q b|q m|s' t'|]; try easy;
      autorewrite with xform; cbn [fst snd]; rewrite ?weight_after_insert; try (cbn -[max]; lia).
    - destruct after_delete; cbn -[max without_no_ops]; lia.
    - destruct (delete_after_delete p) as [[]|] eqn:one, (delete_after_delete q) as [[]|] eqn:other;
        try apply count_after_delete in one; try apply count_after_delete in other; cbn -[max]; lia.
    - unfold xform_t, xform_in_order, move_insert. destruct after_delete, priority; cbn; lia.
    - pose proof (move_delete_lighter priority s t q m) as light. unfold xform_t, xform_in_order, lighter in *.
      destruct move_delete as [? [|]]; cbn [fst snd]; [change (without_no_ops [NoOp]) with (@nil (op (tree L)))|]; lia.
    - destruct priority; [|easy]. unfold xform_t, xform_in_order, move_move.
      destruct is_equal; [|do 2 destruct landing]; cbn; lia. }
  destruct (xform_in_order x y priority) eqn:ordered; [apply in_order; congruence|].
  specialize (in_order y x (swapped priority)). rewrite step_flipped in in_order.
  assert (turned : xform_in_order y x (swapped priority) <> None).
  { destruct x, y, priority; try easy; cbn in *; now destruct move_delete || destruct move_move. }
  apply in_order in turned. unfold lighter in *. destruct priority; cbn [swapped flipped fst snd] in *; lia.
Qed.

Lemma pass_has_fuel priority fuel : forall a b, weight priority a + weight (swapped priority) b <= fuel ->
  let (a', b') := pass fuel a b priority in passes priority a b a' b' /\ lighter priority a b a' b'.
Proof.
  unfold lighter. induction fuel as [|fuel IH]; intros [|x a] [|y b] enough;
    try (split; [constructor | lia]); change (x :: a) with ([x] ++ a) in *; change (y :: b) with ([y] ++ b) in *;
    rewrite !weight_app in *; pose proof (weight_one priority x); pose proof (weight_one (swapped priority) y); [lia|].
  pose proof (step_lighter x y priority) as light. pose proof (one_step priority x a y b) as build.
  cbn [pass app]. unfold lighter, step in *. destruct xform_t as [pieces others]. cbn [fst snd] in *.
  pose proof (IH (without_no_ops pieces) b) as one. destruct (pass _ _ b) as [done b1]. destruct one; [lia|].
  pose proof (IH a (without_no_ops others ++ b1)) as other. destruct (pass _ a) as [a' b'].
  rewrite !weight_app in *. destruct other; [lia|]. split; [eauto | lia].
Qed.

Lemma sequences_pass a b priority :
  passes priority (without_no_ops a) (without_no_ops b)
    (fst (xform_sequences a b priority)) (snd (xform_sequences a b priority)).
Proof.
  unfold xform_sequences. pose proof (pass_has_fuel priority _ (without_no_ops a) (without_no_ops b) (le_n _)).
  now destruct pass.
Qed.

Lemma sequences_flipped a b priority :
  xform_sequences b a (swapped priority) = flipped (xform_sequences a b priority).
Proof.
  destruct (passes_once _ _ _ _ _ (sequences_pass b a (swapped priority)) _ _
              (passes_flipped _ _ _ _ _ (sequences_pass a b priority))) as [one other].
  unfold flipped. rewrite <- one, <- other. apply surjective_pairing.
Qed.

Lemma apply_without a : forall t, apply_all t (without_no_ops a) = apply_all t a.
Proof.
  induction a as [|[] a IH]; intros; cbn -[apply]; try destruct apply eqn:applied; try easy; now inversion applied.
Qed.

(** For any class of operations that have TP1, and that stay in their class. *)
Lemma passes_converge (class : op (tree L) -> Prop) priority :
  (forall x y, class x -> class y ->
     has_tp1 x y priority /\ Forall class (fst (step x y priority)) /\ Forall class (snd (step x y priority))) ->
  forall a b a' b', passes priority a b a' b' -> Forall class a -> Forall class b ->
  converges a b (a', b') /\ Forall class a' /\ Forall class b'.
Proof.
  intros pairs. induction 1 as [| |x a y b done b1 a' b' _ IH1 _ IH2]; intros all_a all_b.
  - repeat split; try easy. intros t t1 t2 [= <-] ?. now exists t2.
  - repeat split; try easy. intros t t1 t2 ? [= <-]. now exists t1.
  - inversion_clear all_a. inversion_clear all_b. destruct (pairs x y) as (tp1 & ? & ?); try easy.
    destruct IH1 as (row & ? & ?); try easy. destruct IH2 as (rest & ? & ?); rewrite ?Forall_app; try easy.
    repeat split; try easy.
    intros t t1 t2 (tx & to_x & from_x)%(apply_all_app [x]) (ty & to_y & from_y)%(apply_all_app [y]).
    destruct (tp1 _ _ _ to_x to_y) as (txy & others & pieces). rewrite <- apply_without in others, pieces.
    destruct (row _ _ _ pieces from_y) as (txb & ? & ?).
    destruct (rest tx t1 txb from_x) as (t3 & ? & ?); [apply apply_all_app; eauto|].
    exists t3. split; [easy | apply apply_all_app; eauto].
Qed.

Lemma single_passes_converge priority a b a' b' : passes priority a b a' b' ->
  Forall (fun x => is_single x = true) a -> Forall (fun x => is_single x = true) b -> converges a b (a', b').
Proof.
  intros. eapply passes_converge; try eassumption. intros x y single_x single_y. split; [now apply tp1_singles|].
  unfold step. destruct (singles_stay_single x y priority) as (x' & y' & -> & [| ->] & [| ->]); try easy;
    cbn; try destruct (is_no_op x'); try destruct (is_no_op y'); cbn; auto.
Qed.

End Sequences.
