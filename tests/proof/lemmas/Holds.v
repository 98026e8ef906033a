(** One relation for both operations: [holds pos trees small large] says that [large] is [small] with
    [trees] at [pos]. Read forwards it is an insert, and read backwards a delete. *)

From OT Require Export Marks Tree.

Section Holds.
Context {L : Type}.
Implicit Types (t : tree L) (trees : list (tree L)).

Inductive holds : path -> list (tree L) -> tree L -> tree L -> Prop :=
| here trees label front back :
    holds [length front] trees (Tree label (front ++ back)) (Tree label (front ++ trees ++ back))
| deep pos trees label front back small large :
    holds pos trees small large ->
    holds (length front :: pos) trees (Tree label (front ++ small :: back)) (Tree label (front ++ large :: back)).

Lemma holds_path pos trees t t' : holds pos trees t t' -> pos <> [].
Proof. now destruct 1. Qed.

Lemma firstn_front {X} (front back : list X) : firstn (length front) (front ++ back) = front.
Proof. induction front; cbn; congruence. Qed.

Lemma skipn_front {X} (front back : list X) : skipn (length front) (front ++ back) = back.
Proof. now induction front. Qed.

Lemma nth_front {X} (front back : list X) x : nth_error (front ++ x :: back) (length front) = Some x.
Proof. now induction front. Qed.

Lemma splice_parts {X} (front old back new : list X) :
  splice (front ++ old ++ back) (length front) (length old) new = front ++ new ++ back.
Proof. unfold splice. now rewrite firstn_front, <- app_length, (app_assoc front old), skipn_front. Qed.

Lemma splice_one {X} (front back : list X) x y : splice (front ++ x :: back) (length front) 1 [y] = front ++ y :: back.
Proof. apply (splice_parts front [x] back [y]). Qed.

Lemma parts {X} (items : list X) index count : index + count <= length items ->
  exists front old back, items = front ++ old ++ back /\ index = length front /\ count = length old.
Proof.
  exists (firstn index items), (firstn count (skipn index items)), (skipn count (skipn index items)).
  rewrite !firstn_skipn, !firstn_length, skipn_length. repeat split; lia.
Qed.

Lemma holds_insert pos trees t t' : holds pos trees t t' -> insert_t t trees pos = Some t'.
Proof.
  induction 1 as [|[|] ? ? ? ? ? ? inner IH]; [|easy|].
  - cbn. rewrite app_length. compare_all. do 2 f_equal. apply (splice_parts front []).
  - cbn in *. rewrite nth_front, IH. cbn. now rewrite splice_one.
Qed.

Lemma holds_delete pos trees t t' : holds pos trees t t' -> delete_t t' pos (length trees) = Some (t, trees).
Proof.
  induction 1 as [|[|] ? ? ? ? ? ? inner IH]; [|easy|].
  - cbn. rewrite !app_length, splice_parts, skipn_front, firstn_front. now compare_all.
  - cbn in *. rewrite nth_front, IH. cbn. now rewrite splice_one.
Qed.

Lemma insert_holds pos trees : forall t t', insert_t t trees pos = Some t' -> holds pos trees t t'.
Proof.
  induction pos as [|index pos IH]; intros [label children] t'; [easy|]. cbn. destruct pos.
  - compare_all; [|easy]. intros [= <-].
    destruct (parts children index 0) as (front & [|] & back & -> & -> & ?); [lia | | easy].
    rewrite (splice_parts front []). apply here.
  - destruct nth_error as [child|] eqn:found; [|easy]. apply nth_error_split in found as (front & back & -> & <-).
    destruct insert_t eqn:inner; [|easy]. intros [= <-]. rewrite splice_one. now apply deep, IH.
Qed.

Lemma delete_holds pos count trees : forall t t',
  delete_t t' pos count = Some (t, trees) -> holds pos trees t t' /\ length trees = count.
Proof.
  induction pos as [|index pos IH]; intros t [label children]; [easy|]. cbn. destruct pos.
  - compare_all; [|easy]. intros [= <- <-].
    destruct (parts children index count) as (front & old & back & -> & -> & ->); [easy|].
    rewrite splice_parts, skipn_front, firstn_front. split; [apply here | easy].
  - destruct nth_error as [child|] eqn:found; [|easy]. apply nth_error_split in found as (front & back & -> & <-).
    destruct delete_t as [[]|] eqn:inner; [|easy]. intros [= <- ->]. apply IH in inner as [].
    rewrite splice_one. split; [now apply deep | easy].
Qed.

Lemma same_large pos trees t t1 t2 : holds pos trees t t1 -> holds pos trees t t2 -> t1 = t2.
Proof. intros one%holds_insert other%holds_insert. congruence. Qed.

Lemma same_small pos x y t1 t2 t : holds pos [x] t1 t -> holds pos [y] t2 t -> t1 = t2 /\ x = y.
Proof. intros one%holds_delete other%holds_delete. cbn in *. split; congruence. Qed.

Lemma apply_insert pos trees t t' : apply t (Insert pos trees) = Some t' <-> holds pos trees t t' /\ 0 < length trees.
Proof.
  unfold apply; cbn. split.
  - destruct is_empty; [easy|]. compare_all; [|easy]. auto using insert_holds.
  - intros [held ?]. rewrite is_empty_false by eauto using holds_path. compare_all. now apply holds_insert.
Qed.

Lemma apply_delete pos count t t' :
  apply t (Delete pos count) = Some t' <-> exists trees, holds pos trees t' t /\ count = length trees /\ 0 < count.
Proof.
  unfold apply; cbn. split.
  - destruct is_empty; [easy|]. compare_all; [|easy]. destruct delete_t as [[? trees]|] eqn:gone; [|easy].
    intros [= <-]. apply delete_holds in gone. now exists trees.
  - intros (trees & held & -> & ?). rewrite is_empty_false by eauto using holds_path. compare_all.
    now erewrite holds_delete by eassumption.
Qed.

Lemma apply_delete_one pos t t' : apply t (Delete pos 1) = Some t' <-> exists x, holds pos [x] t' t.
Proof.
  rewrite apply_delete. split; [intros ([|x [|]] & ? & ? & ?); try easy; eauto | intros [x ?]; exists [x]; auto].
Qed.

Lemma apply_move source target t t' :
  apply t (Move source target) = Some t' <-> exists x rest, holds source [x] rest t /\ holds target [x] rest t'.
Proof.
  unfold apply; cbn. split.
  - destruct negb; [easy|]. destruct delete_t as [[rest trees]|] eqn:gone; [|easy].
    apply delete_holds in gone as [? ?]. destruct trees as [|x [|]]; try easy. eauto using insert_holds.
  - intros (x & rest & out & back). rewrite !is_empty_false by eauto using holds_path.
    apply holds_delete in out. cbn in *. rewrite out. now apply holds_insert.
Qed.

Lemma apply_all_one t o : apply_all t [o] = apply t o.
Proof. cbn. now destruct apply. Qed.

Lemma apply_all_app a b : forall t t2,
  apply_all t (a ++ b) = Some t2 <-> exists t1, apply_all t a = Some t1 /\ apply_all t1 b = Some t2.
Proof.
  induction a as [|o a IH]; intros; cbn.
  - split; [eauto | now intros (? & [= ->] & ?)].
  - destruct apply; [apply IH | split; [easy | now intros (? & ? & ?)]].
Qed.

(** TP1's square: both pairs of sides lead to one tree. *)
Definition meet t1 after1 t2 after2 := exists t, apply_all t1 after1 = Some t /\ apply_all t2 after2 = Some t.

(** [first] and [second] have been transformed rightly into [results], on every tree. *)
Definition converges (first second : list (op (tree L))) (results : list _ * list _) :=
  forall t t1 t2, apply_all t first = Some t1 -> apply_all t second = Some t2 ->
  meet t1 (snd results) t2 (fst results).

End Holds.
