(** A run is transformed into just what its single operations would be, and so runs have TP1 too. *)

From OT Require Export Sequences.
From OT Require Import Runs.

Section Shorthand.
Context {L : Type}.
Notation ops := (list (op (tree L))).
Implicit Types (x y : op (tree L)) (a b : ops) (trees : list (tree L)).

(** An insert or a delete, without its path. *)
Inductive action := Inserting (trees : list (tree L)) | Deleting (count : nat).

Definition at_path (k : action) (p : path) : op (tree L) :=
  match k with Inserting trees => Insert p trees | Deleting n => Delete p n end.

Definition size (k : action) : nat := match k with Inserting trees => length trees | Deleting n => n end.

Definition is_delete (k : action) : Prop := match k with Inserting _ => False | Deleting _ => True end.

(** [passes], put together from squares in any order. *)
Inductive grid priority : ops -> ops -> ops -> ops -> Prop :=
| no_rows b : grid priority [] b [] b
| no_columns a : grid priority a [] a []
| square k p l q a b : p <> [] -> q <> [] -> step (at_path k p) (at_path l q) priority = (a, b) ->
    grid priority [at_path k p] [at_path l q] a b
| rows a1 a2 b a1' a2' b1 b2 :
    grid priority a1 b a1' b1 -> grid priority a2 b1 a2' b2 -> grid priority (a1 ++ a2) b (a1' ++ a2') b2
| columns a b1 b2 a1 a2 b1' b2' :
    grid priority a b1 a1 b1' -> grid priority a1 b2 a2 b2' -> grid priority a (b1 ++ b2) a2 (b1' ++ b2').

Lemma grid_passes priority a b a' b' : grid priority a b a' b' -> passes priority a b a' b'.
Proof.
  induction 1 as [| |k p l q ? ? _ _ stepped| |]; eauto using first_is_over, second_is_over, join_first, join_second.
  pose proof (passes_one priority (at_path k p) (at_path l q)) as one. now rewrite stepped in one.
Qed.

Lemma grid_flipped priority a b a' b' : grid (swapped priority) b a b' a' -> grid priority a b a' b'.
Proof.
  induction 1 as [| |? ? ? ? ? ? ? ? stepped| |]; try (econstructor; eassumption).
  apply square; try easy. rewrite step_flipped in stepped. injection stepped as <- <-. reflexivity.
Qed.

Lemma xform_deep k i p l j q priority : p <> [] -> q <> [] ->
  xform_t (at_path k (i :: p)) (at_path l (j :: q)) priority =
  if i =? j then (map (under i) (fst (xform_t (at_path k p) (at_path l q) priority)),
                  map (under i) (snd (xform_t (at_path k p) (at_path l q) priority)))
  else ([at_path k (i :: p)], [at_path l (j :: q)]).
Proof.
  intros. destruct k, l; cbn [at_path]; autorewrite with xform; [destruct priority|..]; cbn [insert_insert fst snd];
    rewrite ?delete_after_insert_deep, ?delete_after_delete_deep by easy; marks; compare_all; subst; try easy.
  1, 2: now destruct after_delete.
  now do 2 destruct delete_after_delete as [[]|].
Qed.

Lemma without_under i a : without_no_ops (map (under i) a) = map (under i) (without_no_ops a).
Proof. unfold without_no_ops. induction a as [|[] a]; cbn; congruence. Qed.

Lemma under_at_path i k p : under i (at_path k p) = at_path k (i :: p).
Proof. now destruct k. Qed.

Lemma grid_under i priority a b a' b' : grid priority a b a' b' ->
  grid priority (map (under i) a) (map (under i) b) (map (under i) a') (map (under i) b').
Proof.
  induction 1 as [| |? ? ? ? ? ? ? ? stepped| |]; rewrite ?map_app; try (econstructor; eassumption).
  cbn. rewrite !under_at_path. apply square; try easy. injection stepped as <- <-.
  unfold step. rewrite xform_deep, Nat.eqb_refl by easy. cbn [fst snd]. now rewrite !without_under.
Qed.

Lemma behind_some p : p <> [] -> behind p <> [].
Proof. now destruct p as [|? [|]]. Qed.

Lemma singles_under i k p : p <> [] -> singles (at_path k (i :: p)) = map (under i) (singles (at_path k p)).
Proof.
  destruct k as [trees|n]; cbn; [|induction n; cbn; intros; now rewrite ?IHn].
  revert p. induction trees as [|t trees IH]; intros; [easy|]. cbn [single_inserts map].
  now rewrite behind_deep, IH by auto using behind_some.
Qed.

(** What the single operations of a run look like. *)
Lemma in_singles y k j q : In y (singles (at_path k (j :: q))) ->
  exists l h r, y = at_path l (h :: r) /\ size l = 1 /\ (is_delete k -> is_delete l) /\
                j <= h < j + size k /\ (q <> [] \/ is_delete k -> h = j) /\ (q = [] <-> r = []).
Proof.
  destruct k as [trees|n]; cbn.
  - revert j q. induction trees as [|t trees IH]; intros j q; [easy|]. intros [<-|later].
    + exists (Inserting [t]), j, q. cbn. intuition lia.
    + destruct q as [|i q]; [|rewrite behind_deep in later by easy; pose proof (behind_some (i :: q))];
        apply IH in later as (l & h & r & ?); exists l, h, r; cbn [length]; intuition (lia || congruence).
  - intros found. destruct n; [easy|]. apply repeat_spec in found as ->. exists (Deleting 1), j, q. cbn. intuition lia.
Qed.

Definition shifted (change : nat -> nat) y : op (tree L) :=
  match y with Insert p trees => Insert (update p 0 change) trees | Delete p n => Delete (update p 0 change) n
  | _ => y end.

Lemma singles_shifted change k q : forall j, (forall h, j <= h -> change (h + 1) = change h + 1) ->
  map (shifted change) (singles (at_path k (j :: q))) = singles (at_path k (change j :: q)).
Proof.
  destruct k as [trees|n]; cbn; [|induction n; cbn; intros; now rewrite ?IHn].
  revert q. induction trees as [|t trees IH]; intros q j steady; [easy|]. cbn [single_inserts map]. f_equal.
  destruct q; [cbn; rewrite IH, steady | rewrite !(behind_deep _ (_ :: _)), IH]; try easy. intros. apply steady. lia.
Qed.

Lemma row priority k p (result : op (tree L) -> op (tree L)) b : p <> [] ->
  (forall y, In y b ->
    exists l q, y = at_path l q /\ q <> [] /\ step (at_path k p) y priority = ([at_path k p], [result y])) ->
  grid priority [at_path k p] b [at_path k p] (map result b).
Proof.
  intros ?. induction b as [|y b IH]; intros each; [constructor|].
  destruct (each y) as (l & q & -> & ? & ?); [now left|].
  eapply (columns _ _ [_] _ _ _ [_]); [apply square; eassumption | apply IH]. intros. apply each. now right.
Qed.

(** Works out one step whose paths are known at their first level. *)
Ltac work_out :=
  unfold step; cbn [at_path size is_delete] in *; autorewrite with xform; cbn [insert_insert fst snd];
  rewrite ?delete_after_insert_here, ?delete_after_delete_here, ?delete_after_insert_apart,
    ?delete_after_delete_apart by easy;
  cbv zeta; marks; compare_all; try easy; cbn; repeat (f_equal; try lia).

Notation inserts i trees := (singles (at_path (Inserting trees) [i])).
Notation deletes i n := (singles (at_path (Deleting n) [i])).

(** Whether an action at [j :: q] gives way to an insert at [[i]]. *)
Definition gives_way priority i k j (q : path) := i < j \/ i = j /\ (q <> [] \/ is_delete k \/ priority = First).

Lemma step_behind_inserts priority i trees k j q : gives_way priority i k j q ->
  step (Insert [i] trees) (at_path k (j :: q)) priority = ([Insert [i] trees], [at_path k (j + length trees :: q)]).
Proof. unfold gives_way. destruct k, q, priority; intros [|[? [|[|]]]]; try easy; work_out. Qed.

Lemma step_behind_deletes priority i n k j q : 0 < n -> 0 < size k -> i + n <= j ->
  step (Delete [i] n) (at_path k (j :: q)) priority = ([Delete [i] n], [at_path k (j - n :: q)]).
Proof. destruct k, q; intros; work_out. Qed.

Lemma step_in_front priority k i l j q : q <> [] -> j < i ->
  step (at_path k [i]) (at_path l (j :: q)) priority = ([at_path k [i]], [at_path l (j :: q)]).
Proof. destruct k, l, q, priority; intros; try easy; work_out. Qed.

Lemma step_in_deleted priority i n l j q : q <> [] -> i <= j < i + n ->
  step (Delete [i] n) (at_path l (j :: q)) priority = ([Delete [i] n], []).
Proof. destruct l, q; intros; try easy; work_out. Qed.

Lemma behind_inserts priority k q trees : forall i j, gives_way priority i k j q ->
  grid priority (inserts i trees) (singles (at_path k (j :: q)))
                (inserts i trees) (singles (at_path k (j + length trees :: q))).
Proof.
  unfold gives_way. induction trees as [|t trees IH]; intros i j ?; [rewrite Nat.add_0_r; constructor|].
  replace (j + length (t :: trees)) with (j + 1 + length trees) by (cbn; lia).
  eapply (rows _ [_] _ _ [_]); [|apply (IH (i + 1)); intuition lia].
  rewrite <- (singles_shifted (fun h => h + 1)) by easy. apply (row _ (Inserting [t])); [easy|].
  intros y (l & h & r & -> & ?)%in_singles. exists l, (h :: r). repeat split; [easy|].
  cbn [at_path]. rewrite step_behind_inserts; [now destruct l|].
  unfold gives_way. destruct (Nat.eq_dec i h); intuition lia.
Qed.

Lemma behind_deletes priority k q i n : forall j, i + n <= j ->
  grid priority (deletes i n) (singles (at_path k (j :: q))) (deletes i n) (singles (at_path k (j - n :: q))).
Proof.
  induction n as [|n IH]; intros j ?; [rewrite Nat.sub_0_r; constructor|].
  replace (j - S n) with (j - 1 - n) by lia. eapply (rows _ [_] _ _ [_]); [|apply IH; lia].
  rewrite <- (singles_shifted (fun h => h - 1)) by lia. apply (row _ (Deleting 1)); [easy|].
  intros y (l & h & r & -> & ?)%in_singles. exists l, (h :: r). repeat split; [easy|].
  cbn [at_path]. rewrite step_behind_deletes by lia. now destruct l.
Qed.

Lemma independent priority a b :
  (forall x y, In x a -> In y b -> exists k p l q,
     x = at_path k p /\ y = at_path l q /\ p <> [] /\ q <> [] /\ step x y priority = ([x], [y])) ->
  grid priority a b a b.
Proof.
  induction a as [|x a IH]; intros each; [constructor|].
  eapply (rows _ [_] _ _ [_]); [|apply IH; intros; apply each; cbn in *; tauto]. clear IH.
  induction b as [|y b IH]; [constructor|].
  eapply (columns _ _ [_] _ _ _ [_]); [|apply IH; intros; apply each; cbn in *; tauto].
  destruct (each x y) as (? & ? & ? & ? & -> & -> & ? & ? & ?); try now left. now apply square.
Qed.

Lemma in_deleted priority i b : (forall y, In y b -> exists l q, y = at_path l (i :: q) /\ q <> []) ->
  grid priority [Delete [i] 1] b [Delete [i] 1] [].
Proof.
  induction b as [|y b IH]; intros each; [constructor|]. destruct (each y) as (l & q & -> & ?); [now left|].
  eapply (columns _ _ [_] _ _ _ [] []); [|apply IH; intros; apply each; now right].
  apply (square _ (Deleting 1)); try easy. apply step_in_deleted; [easy | lia].
Qed.

Lemma same_deletes priority i n :
  forall m, grid priority (deletes i n) (deletes i m) (deletes i (n - m)) (deletes i (m - n)).
Proof.
  induction n as [|n IH]; intros [|m]; try apply no_rows; [apply no_columns|].
  eapply (rows _ [_] _ _ []); [|apply (IH m)]. eapply (columns _ _ [_] _ [] _ []); [|constructor].
  apply (square _ (Deleting 1) _ (Deleting 1)); try easy. work_out.
Qed.

Lemma deletes_app i n m : n <= m -> deletes i m = deletes i n ++ deletes i (m - n).
Proof. intros. cbn. rewrite <- repeat_app. f_equal. lia. Qed.

Definition is_shorthand priority x y :=
  grid priority (singles x) (singles y)
       (flat_map singles (fst (xform_t x y priority))) (flat_map singles (snd (xform_t x y priority))).

Lemma shorthand_flipped priority x y : is_shorthand (swapped priority) y x -> is_shorthand priority x y.
Proof. unfold is_shorthand. rewrite xform_flipped. apply grid_flipped. Qed.

Lemma singles_without a : flat_map singles (without_no_ops a) = flat_map singles a.
Proof. unfold without_no_ops. induction a as [|[] a]; cbn; congruence. Qed.

Lemma by_step priority x y x' b : step x y priority = ([x'], b) ->
  grid priority (singles x) (singles y) (singles x') (match b with [y'] => singles y' | _ => flat_map singles b end) ->
  is_shorthand priority x y.
Proof.
  unfold is_shorthand. intros [= first second].
  rewrite <- (singles_without (fst _)), <- (singles_without (snd _)), first, second.
  destruct b as [|? [|]]; cbn; now rewrite ?app_nil_r.
Qed.

Lemma inserts_first priority i trees k j q : gives_way priority i k j q ->
  is_shorthand priority (Insert [i] trees) (at_path k (j :: q)).
Proof. intros. eapply by_step; [now apply step_behind_inserts | now apply behind_inserts]. Qed.

Lemma deletes_first priority i n k j q : 0 < n -> 0 < size k -> i + n <= j ->
  is_shorthand priority (Delete [i] n) (at_path k (j :: q)).
Proof. intros. eapply by_step; [now apply step_behind_deletes | now apply behind_deletes]. Qed.

Lemma inserts_among_deletes priority i trees j n : j < i < j + n ->
  is_shorthand priority (Insert [i] trees) (Delete [j] n).
Proof.
  intros. apply by_step with (Insert [j] trees) [Delete [j] (i - j); Delete [j + length trees] (n - (i - j))];
    [work_out|].
  cbn [flat_map]. rewrite app_nil_r. change (singles (Delete [j] n)) with (deletes j n).
  rewrite (deletes_app j (i - j)) by lia. eapply columns.
  - apply grid_flipped, (behind_deletes _ (Inserting trees)). lia.
  - replace (i - (i - j)) with j by lia. apply (behind_inserts _ (Deleting _)). right. cbn. auto.
Qed.

Lemma deletes_left i n : flat_map singles [to_op (if 0 <? n then Some ([i], n) else None)] = deletes i n.
Proof. destruct n; [easy | apply app_nil_r]. Qed.

Lemma overlapping_deletes priority i n j m : 0 < m -> i <= j < i + n ->
  is_shorthand priority (Delete [i] n) (Delete [j] m).
Proof.
  intros. assert (all : grid priority (deletes i n) (deletes j m) (deletes i (j - i + (n - (j - i) - m)))
    (deletes i (m - (n - (j - i))))).
  { rewrite (deletes_app i (j - i) n) by lia. cbn [singles at_path]. rewrite repeat_app. eapply rows.
    - apply (behind_deletes _ (Deleting m)). lia.
    - replace (j - (j - i)) with i by lia. apply same_deletes. }
  unfold is_shorthand. rewrite xform_deletes, !delete_after_delete_here. cbv zeta.
  cbn [fst snd]. rewrite !deletes_left. cbv beta.
  assert (equal : forall a b a' b', a = a' -> b = b' -> grid priority (deletes i n) (deletes j m) a b ->
                                    grid priority (deletes i n) (deletes j m) a' b') by congruence.
  revert all. apply equal; repeat (f_equal; try lia).
Qed.

Lemma among_siblings priority k i l j :
  0 < size k -> 0 < size l -> is_shorthand priority (at_path k [i]) (at_path l [j]).
Proof.
  assert (mixed : forall priority trees i n j, 0 < length trees -> 0 < n ->
    is_shorthand priority (Insert [i] trees) (Delete [j] n)).
  { clear. intros priority trees i n j ? ?. destruct (le_lt_dec i j); [|destruct (le_lt_dec (j + n) i)].
    - apply (inserts_first _ _ _ (Deleting n)). unfold gives_way. cbn. lia.
    - now apply shorthand_flipped, (deletes_first _ _ _ (Inserting trees)).
    - now apply inserts_among_deletes. }
  assert (in_order : forall priority i n j m, 0 < n -> 0 < m -> i <= j ->
    is_shorthand priority (Delete [i] n) (Delete [j] m)).
  { clear. intros priority i n j m ? ? ?.
    destruct (le_lt_dec (i + n) j); [now apply (deletes_first _ _ _ (Deleting m)) | now apply overlapping_deletes]. }
  destruct k as [a|n], l as [b|m]; cbn; intros.
  - assert (gives_way priority i (Inserting b) j [] \/ gives_way (swapped priority) j (Inserting a) i []) as [way|way]
      by (unfold gives_way; destruct (lt_eq_lt_dec i j) as [[]|], priority; auto 7).
    + exact (inserts_first _ _ _ _ _ _ way).
    + apply shorthand_flipped. exact (inserts_first _ _ _ _ _ _ way).
  - auto.
  - apply shorthand_flipped. auto.
  - destruct (le_lt_dec i j); [|apply shorthand_flipped]; apply in_order; lia.
Qed.

Lemma above_and_below priority k i l j q : 0 < size k -> 0 < size l -> q <> [] ->
  is_shorthand priority (at_path k [i]) (at_path l (j :: q)).
Proof.
  intros. destruct (le_lt_dec i j); [destruct k as [trees|n]; [|destruct (le_lt_dec (i + n) j)]|].
  - apply inserts_first. unfold gives_way. destruct (Nat.eq_dec i j); [auto | lia].
  - now apply deletes_first.
  - eapply by_step; [now apply step_in_deleted|]. change (singles (Delete [i] n)) with (deletes i n).
    rewrite (deletes_app i (j - i)) by lia. eapply rows; [apply behind_deletes; lia|].
    replace (j - (j - i)) with i by lia. destruct (n - (j - i)) eqn:?; [lia|].
    eapply (rows _ [_] _ _ [_]); [apply in_deleted | constructor].
    intros y (l' & h & r & -> & ? & ? & ? & same & ?)%in_singles. rewrite same by auto. exists l', r. tauto.
  - eapply by_step; [now apply step_in_front|]. apply independent.
    intros x y (k' & h & r & -> & ? & ? & ? & ? & top)%in_singles (l' & h' & r' & -> & ? & ? & ? & same & ?)%in_singles.
    replace r with (@nil nat) by (symmetry; tauto). rewrite same by auto.
    do 4 eexists. repeat split; try easy. apply step_in_front; [tauto | lia].
Qed.

Lemma without_at_path k p : without_no_ops [at_path k p] = [at_path k p].
Proof. now destruct k. Qed.

(** An operation that could be valid, and is no move. *)
Definition is_plain x := x = NoOp \/ exists k p, x = at_path k p /\ p <> [] /\ 0 < size k.

Lemma plain_run x : is_run x = true -> is_well_formed x = true -> exists k p, x = at_path k p /\ p <> [] /\ 0 < size k.
Proof.
  destruct x as [[|] trees|[|] n| |]; try easy; intros _ some%Nat.ltb_lt;
    [exists (Inserting trees) | exists (Deleting n)]; eexists; now repeat split.
Qed.

Lemma after_insert_some p kind q n : p <> [] -> after_insert p kind q n <> [].
Proof. unfold after_insert. destruct p, shared_level as [[|]|]; try easy; now destruct (_ || _). Qed.

Lemma after_delete_some p kind q n p' : p <> [] -> q <> [] -> after_delete p kind q n = Some p' -> p' <> [].
Proof.
  unfold after_delete. destruct p, shared_level as [[|]|], kind; try easy; intros _ ?; compare_all; now intros [= <-].
Qed.

Lemma rest_is_plain p n q m rest count : p <> [] -> q <> [] -> 0 < n ->
  delete_after_delete p n q m = Some (rest, count) -> rest <> [] /\ 0 < count.
Proof.
  intros ? ? ?. unfold delete_after_delete. destruct sibling_level as [level|].
  - compare_all; intros [= <- <-]. now destruct p, level.
  - destruct after_delete eqn:moved; intros [= <- <-]. now apply after_delete_some in moved.
Qed.

Lemma results_are_plain priority k p l q : p <> [] -> q <> [] -> 0 < size k -> 0 < size l ->
  Forall is_plain (fst (xform_t (at_path k p) (at_path l q) priority)).
Proof.
  assert (inserting : forall p trees, p <> [] -> 0 < length trees -> is_plain (Insert p trees))
    by (right; now exists (Inserting trees), p0).
  assert (deleting : forall p n, p <> [] -> 0 < n -> is_plain (Delete p n)) by (right; now exists (Deleting n), p0).
  intros. destruct k, l; cbn [at_path size] in *; autorewrite with xform; cbn [fst].
  - destruct priority; cbn; auto using after_insert_some.
  - destruct after_delete eqn:moved; [apply after_delete_some in moved|]; cbn; auto.
    constructor; [now left | easy].
  - unfold delete_after_insert. destruct sibling_level as [level|]; compare_all; auto using after_insert_some.
    repeat apply Forall_cons; try apply deleting; try easy; [now destruct p, level | lia].
  - destruct delete_after_delete as [[]|] eqn:rest; [apply rest_is_plain in rest as []|]; cbn; auto.
    constructor; [now left | easy].
Qed.

Lemma second_results_are_plain priority k p l q : p <> [] -> q <> [] -> 0 < size k -> 0 < size l ->
  Forall is_plain (snd (xform_t (at_path k p) (at_path l q) priority)).
Proof.
  intros. pose proof (results_are_plain (swapped priority) l q k p) as plain. rewrite xform_flipped in plain. auto.
Qed.

Lemma all_singles_under i a :
  Forall is_plain a -> flat_map singles (map (under i) a) = map (under i) (flat_map singles a).
Proof.
  induction 1 as [|x a [-> | (k & p & -> & ? & _)] _ IH]; try easy.
  cbn. now rewrite map_app, IH, under_at_path, singles_under.
Qed.

Lemma runs_are_shorthand priority k l : 0 < size k -> 0 < size l ->
  forall p q, p <> [] -> q <> [] -> is_shorthand priority (at_path k p) (at_path l q).
Proof.
  intros ? ?. refine (two_paths _ _ _ _ _ _); intros.
  - now apply among_siblings.
  - now apply above_and_below.
  - now apply shorthand_flipped, above_and_below.
  - unfold is_shorthand. rewrite xform_deep by easy. compare_once. cbn. rewrite !app_nil_r. apply independent.
    intros x y (k' & h & r & -> & ? & ? & ? & at_i & ?)%in_singles (l' & h' & r' & ->
      & ? & ? & ? & at_j & ?)%in_singles.
    rewrite at_i, at_j by auto.
    do 4 eexists. repeat split; try easy. unfold step. rewrite xform_deep by tauto. compare_once.
    cbn [fst snd]. now rewrite !without_at_path.
  - unfold is_shorthand. rewrite xform_deep, Nat.eqb_refl by easy. cbn [fst snd].
    rewrite !singles_under, !all_singles_under by auto using results_are_plain, second_results_are_plain.
    now apply grid_under.
Qed.

Lemma apply_singles x : is_plain x -> forall t t2, apply_all t (singles x) = Some t2 <-> apply t x = Some t2.
Proof.
  intros [-> | ([trees|n] & p & -> & _ & some)]; [easy| |]; cbn [at_path singles size] in *.
  - revert p. induction trees as [|x [|y trees] IH]; intros p t t2; [easy | now rewrite <- apply_all_one |].
    etransitivity; [apply (apply_all_app [_])|]. rewrite apply_insert. split.
    + intros (t1 & first & others). rewrite apply_all_one, apply_insert in first. destruct first as [first _].
      apply IH, apply_insert in others as [others _]; [|cbn; lia].
      destruct (any_can_be_inserted _ _ (x :: y :: trees) _ _ first) as [t3 all].
      destruct (insert_first _ _ _ _ _ all) as (? & first' & others').
      rewrite (same_large _ _ _ _ _ first' first) in others'. now rewrite (same_large _ _ _ _ _ others others').
    + intros [(t1 & ? & ?)%insert_first _]. exists t1. rewrite apply_all_one.
      split; [|apply IH]; rewrite ?apply_insert; cbn; auto with arith.
  - induction n as [|[|n] IH]; intros t t2; [easy | now rewrite <- apply_all_one |].
    etransitivity; [apply (apply_all_app [_])|]. rewrite apply_delete. split.
    + intros (t1 & first & others). rewrite apply_all_one, apply_delete_one in first. destruct first as [x ?].
      apply IH, apply_delete in others as (trees & ? & ? & _); [|lia].
      exists (x :: trees). cbn. eauto using delete_together.
    + intros ([|x trees] & all & [=] & _). apply delete_first in all as (t1 & ? & ?). exists t1.
      rewrite apply_all_one, apply_delete_one. split; [eauto | apply IH, apply_delete; eauto with arith].
Qed.

Lemma apply_all_singles a : Forall is_plain a ->
  forall t t2, apply_all t (flat_map singles a) = Some t2 -> apply_all t a = Some t2.
Proof.
  induction 1 as [|x a plain _ IH]; [easy|]. intros t t2 (t1 & first & others)%apply_all_app.
  apply apply_singles in first; [|easy]. cbn. rewrite first. auto.
Qed.

Lemma singles_are_single k p : Forall (fun x => is_single x = true) (singles (at_path k p)).
Proof. destruct k as [trees|n]; cbn; [revert p; induction trees | induction n]; cbn; auto. Qed.

Lemma singles_are_no_no_ops k p : without_no_ops (singles (at_path k p)) = singles (at_path k p).
Proof. unfold without_no_ops. induction (singles_are_single k p) as [|[]]; cbn in *; congruence. Qed.

Lemma valid_is_well_formed (t : tree L) x t1 : apply t x = Some t1 -> is_well_formed x = true.
Proof. unfold apply. now destruct is_well_formed. Qed.

Lemma tp1_runs x y priority : is_run x = true -> is_run y = true -> has_tp1 x y priority.
Proof.
  intros run_x run_y t t1 t2. rewrite !apply_all_one. intros one other.
  destruct (plain_run x) as (k & p & -> & ? & ?); eauto using valid_is_well_formed.
  destruct (plain_run y) as (l & q & -> & ? & ?); eauto using valid_is_well_formed.
  apply apply_singles in one, other; try (right; eauto).
  edestruct (@single_passes_converge L) as (t3 & ? & ?);
    [apply grid_passes, (runs_are_shorthand priority k l) with (p := p) (q := q); easy
    | apply singles_are_single | apply singles_are_single | eassumption | eassumption |].
  exists t3. split; apply apply_all_singles; auto using results_are_plain, second_results_are_plain.
Qed.

End Shorthand.
