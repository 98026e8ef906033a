(** The functions on paths, one level at a time. All other proofs use these equations in place of the
    definitions, and go by induction on a path. *)

From Coq Require Export Lia.
From OT Require Export Op.
From OT Require Import Runs.

(** Splits the goal at one comparison of numbers, and drops a side that is impossible. *)
Ltac compare_once :=
  match goal with
  | |- context [?a =? ?b] => destruct (Nat.eqb_spec a b)
  | |- context [?a <? ?b] => destruct (Nat.ltb_spec a b)
  | |- context [?a <=? ?b] => destruct (Nat.leb_spec a b)
  | |- context [?a ?= ?b] => destruct (Nat.compare_spec a b)
  end; try lia.

Ltac compare_all := repeat (compare_once; cbn [andb orb negb option_map]).

#[global] Arguments Nat.ltb : simpl never.
#[global] Arguments Nat.leb : simpl never.
#[global] Arguments Nat.sub : simpl never.
#[global] Arguments Nat.min : simpl never.
#[global] Arguments after_insert : simpl never.
#[global] Arguments after_delete : simpl never.
#[global] Arguments delete_after_insert : simpl never.
#[global] Arguments delete_after_delete : simpl never.

Lemma starts_with_nil p : starts_with p [] = true.
Proof. now destruct p. Qed.

Lemma starts_with_spec p q : starts_with p q = true <-> exists rest, p = q ++ rest.
Proof.
  revert p; induction q as [|j q IH]; intros p.
  - rewrite starts_with_nil. split; [now exists p | easy].
  - destruct p as [|i p]; cbn; [split; [easy | now intros []]|].
    rewrite andb_true_iff, Nat.eqb_eq, IH. split.
    + intros [-> [rest ->]]. now exists rest.
    + intros [rest [= -> ->]]. eauto.
Qed.

Lemma is_equal_spec p q : is_equal p q = true <-> p = q.
Proof.
  unfold is_equal. rewrite andb_true_iff, Nat.eqb_eq, starts_with_spec. split.
  - intros [same [[|] ->]]; [apply app_nil_r | rewrite app_length in same; cbn in same; lia].
  - intros ->. split; [easy | exists []; now rewrite app_nil_r].
Qed.

Lemma is_inside_spec p q : is_inside p q = true -> exists rest, rest <> [] /\ p = q ++ rest.
Proof.
  unfold is_inside. rewrite andb_true_iff, Nat.ltb_lt, starts_with_spec. intros [longer [rest ->]].
  exists rest. split; [intros ->; rewrite app_nil_r in longer; lia | easy].
Qed.

Lemma is_inside_cons i p j q : is_inside (i :: p) (j :: q) = (i =? j) && is_inside p q.
Proof. unfold is_inside; cbn. now compare_all. Qed.

Lemma is_inside_root p : p <> [] -> is_inside p [] = true.
Proof. now destruct p. Qed.

Lemma shared_level_here i m j : shared_level (i :: m) [j] = Some 0.
Proof. reflexivity. Qed.

Lemma shared_level_deep i m j p : p <> [] ->
  shared_level (i :: m) (j :: p) = if i =? j then option_map S (shared_level m p) else None.
Proof.
  destruct p as [|k p]; [easy|]. intros _. unfold shared_level.
  change (removelast (j :: k :: p)) with (j :: removelast (k :: p)). rewrite is_inside_cons.
  now destruct (i =? j), is_inside.
Qed.

Lemma shared_level_root p : shared_level [] p = None.
Proof. unfold shared_level, is_inside; cbn [length]. compare_all. now rewrite andb_false_r. Qed.

Lemma after_insert_root kind p n : after_insert [] kind p n = [].
Proof. unfold after_insert. now rewrite shared_level_root. Qed.

Lemma after_delete_root kind p n : after_delete [] kind p n = Some [].
Proof. unfold after_delete. now rewrite shared_level_root. Qed.

Lemma after_insert_here i m kind j n :
  after_insert (i :: m) kind [j] n =
  if (i <? j) || (is_gap kind && is_empty m && (i =? j)) then i :: m else i + n :: m.
Proof.
  unfold after_insert, is_equal. rewrite shared_level_here. now destruct kind, m; cbn; compare_all.
Qed.

Lemma after_insert_deep i m kind j p n : p <> [] ->
  after_insert (i :: m) kind (j :: p) n = if i =? j then i :: after_insert m kind p n else i :: m.
Proof.
  intros. unfold after_insert, is_equal. rewrite shared_level_deep by easy. cbn.
  destruct (i =? j), shared_level; cbn; try easy. now destruct (_ || _).
Qed.

Lemma after_delete_here i m kind j n :
  after_delete (i :: m) kind [j] n =
  if i <? j then Some (i :: m) else if n <=? i - j then Some (i - n :: m)
  else if is_gap kind && is_empty m then Some [j] else None.
Proof. reflexivity. Qed.

Lemma after_delete_deep i m kind j p n : p <> [] ->
  after_delete (i :: m) kind (j :: p) n =
  if i =? j then option_map (cons i) (after_delete m kind p n) else Some (i :: m).
Proof.
  intros. unfold after_delete. rewrite shared_level_deep by easy.
  destruct (Nat.eqb_spec i j) as [->|], shared_level; cbn; try easy. now destruct kind; cbn; compare_all.
Qed.

Lemma behind_deep i p : p <> [] -> behind (i :: p) = i :: behind p.
Proof. now destruct p. Qed.

Lemma is_empty_false p : p <> [] -> is_empty p = false.
Proof. now destruct p. Qed.

#[global] Hint Rewrite after_insert_root after_delete_root after_insert_here after_delete_here is_inside_cons : marks.
#[global] Hint Rewrite after_insert_deep after_delete_deep is_empty_false is_inside_root using easy : marks.

(** Works out the marks in a goal whose paths have been taken apart by one level. *)
Ltac marks := autorewrite with marks; cbn [is_gap is_empty length Nat.eqb andb orb option_map].

(** Induction on two paths. They go on to the next level together, or this level decides. *)
Lemma two_paths (P : path -> path -> Prop) :
  (forall i j, P [i] [j]) ->
  (forall i j q, q <> [] -> P [i] (j :: q)) ->
  (forall i p j, p <> [] -> P (i :: p) [j]) ->
  (forall i p j q, p <> [] -> q <> [] -> i <> j -> P (i :: p) (j :: q)) ->
  (forall i p q, p <> [] -> q <> [] -> P p q -> P (i :: p) (i :: q)) ->
  forall p q, p <> [] -> q <> [] -> P p q.
Proof.
  intros both first second apart together.
  induction p as [|i [|i' p] IH]; intros [|j [|j' q]] ? ?; try easy; [now apply first | now apply second|].
  destruct (Nat.eq_dec i j) as [->|]; [apply together, IH | apply apart]; easy.
Qed.
