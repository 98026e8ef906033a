(** TP1 with moves. A move is a delete and then an insert of the same subtree, so each proof puts two
    or more squares together. *)

From OT Require Export Shorthand.
From OT Require Import Runs Moves.

Section Moving.
Context {L : Type}.
Implicit Types (t x y : tree L) (trees : list (tree L)).

Lemma follow_inside source target rest : follow source target (source ++ rest) = target ++ rest.
Proof. unfold follow. now rewrite skipn_front. Qed.

Lemma tp1_move_insert source target place trees priority : has_tp1 (Move source target) (Insert place trees) priority.
Proof.
  intros t t1 t2. rewrite !apply_all_one, apply_move, apply_insert. intros (x & rest & out & back) [inserted ?].
  pose proof (insert_and_subtree _ _ _ _ _ _ _ inserted out) as square.
  unfold xform_t, xform_in_order, move_insert, meet. destruct after_delete as [outside|].
  - destruct square as (rest2 & inserted2 & ?).
    destruct (inserts_at_once _ _ _ _ priority _ _ _ back inserted2) as (t3 & ? & ?). cbn [length] in *.
    destruct insert_insert. exists t3. cbn [each fst snd] in *. rewrite !apply_all_one, apply_move, apply_insert.
    split; eauto.
  - destruct square as (inner & x' & -> & _ & grown & ?).
    apply (inside_the_inserted _ _ _ _ back) in grown as (t3 & ? & ?).
    exists t3. cbn [each fst snd]. rewrite !apply_all_one, follow_inside, apply_move, apply_insert. split; eauto.
Qed.

Lemma after_itself (p : path) : forall rest n, rest <> [] -> after_delete p Node (p ++ rest) n = Some p.
Proof.
  induction p as [|i p IH]; intros; [now marks|]. cbn [app].
  rewrite after_delete_deep, IH, Nat.eqb_refl; try easy. now destruct p.
Qed.

(** The deletes at [pos] in the tree without the moved node, and what is then left of the tree. *)
Lemma deletes_beside source x pos count t rest t2 :
  holds source [x] rest t -> apply t (Delete pos count) = Some t2 -> is_inside pos source = false ->
  exists rest2, apply rest (to_op (delete_after_delete pos count source 1)) = Some rest2 /\
    match after_delete source Node pos count with Some source => holds source [x] rest2 t2 | None => rest2 = t2 end.
Proof.
  intros out deleted beside.
  destruct (@tp1_runs L (Delete source 1) (Delete pos count) First eq_refl eq_refl t rest t2) as (rest2 & one & other);
    rewrite ?apply_all_one; [apply apply_delete_one; eauto | easy |].
  rewrite xform_deletes in one, other. cbn [fst snd] in one, other. rewrite apply_all_one in one, other.
  exists rest2. split; [easy|]. apply apply_delete in deleted as (trees & deleted & -> & some).
  pose proof (run_beside_subtree _ _ _ _ _ _ _ out deleted some) as kept. rewrite beside in kept.
  rewrite delete_after_delete_one in other. destruct after_delete; [|now injection other].
  apply apply_delete_one in other as [y other]. destruct kept as [? kept].
  now destruct (same_small _ _ _ _ _ _ kept other) as [-> _].
Qed.

Lemma tp1_move_delete source target pos count priority : @has_tp1 L (Move source target) (Delete pos count) priority.
Proof.
  intros t t1 t2. rewrite !apply_all_one, apply_move. intros (x & rest & out & back) deleted.
  enough (let (moved, deletes) := move_delete source target pos count in meet t1 deletes t2 [moved]) as met
    by (unfold xform_t, xform_in_order; destruct move_delete as [? [|]]; exact met).
  unfold move_delete. destruct is_inside eqn:inside.
  - apply is_inside_spec in inside as (inner & ? & ->). apply apply_delete in deleted as (trees & deleted & ? & ?).
    eapply run_in_subtree in deleted as (x0 & shrunk & ?); try eassumption.
    apply (inside_the_inserted _ _ _ _ back) in shrunk as (t3 & ? & ?).
    exists t3. rewrite !apply_all_one, follow_inside, apply_move, apply_delete. split; eauto.
  - destruct (deletes_beside _ _ _ _ _ _ _ out deleted inside) as (rest2 & left & source_is).
    assert (let (new_target, deletes) :=
              match delete_after_delete pos count source 1 with
              | Some (p, n) => (after_delete target Gap p n, delete_after_insert p n target 1)
              | None => (Some target, [])
              end in
            exists t3, apply_all t1 deletes = Some t3 /\
              match new_target with Some target => holds target [x] rest2 t3 | None => rest2 = t3 end) as target_is.
    { destruct delete_after_delete as [[p n]|]; [|injection left as <-; now exists t1].
      destruct (tp1_runs (Insert target [x]) (Delete p n) First eq_refl eq_refl rest t1 rest2) as (t3 & one & other);
        rewrite ?apply_all_one; [apply apply_insert; auto | easy |].
      rewrite xform_insert_delete in one, other. cbn [fst] in other. rewrite apply_all_one in other.
      exists t3. split; [easy|].
      destruct (after_delete target); [now apply apply_insert in other | now injection other]. }
    destruct (match delete_after_delete _ _ _ _ with Some _ => _ | None => _ end) as [new_target deletes].
    destruct target_is as (t3 & ? & ?). unfold meet. destruct after_delete, new_target; subst; rewrite apply_all_one.
    + exists t3. rewrite apply_move. eauto.
    + exists t3. rewrite apply_delete_one. eauto.
    + exists t2. split; [|easy]. apply apply_all_app. exists t3. rewrite apply_all_one, apply_delete_one. eauto.
    + now exists t3.
Qed.

(** [moved] is the tree after one of two moves, that of [x]. [core] is the tree without both nodes, and the
    other node, [y], is at [other] now. *)
Definition lands (target : Landing) core x y (other : path) moved :=
  match target with
  | Outside p => exists t, holds p [x] core t /\ holds other [y] t moved
  | InOther p => exists y', holds p [x] y y' /\ holds other [y'] core moved
  end.

Lemma lands_beside source target source2 other x y core rest moved :
  after_delete source2 Node source 1 = Some other -> holds other [y] core rest -> holds target [x] rest moved ->
  lands (landing source target source2) core x y (carry source target source2) moved.
Proof.
  intros beside out back. unfold landing, carry. rewrite beside.
  pose proof (insert_and_subtree _ _ _ _ _ _ _ back out) as square. cbn [length] in square.
  destruct (after_delete target); [easy|]. destruct square as (inner & y' & -> & -> & ? & ?).
  rewrite skipn_front. now exists y'.
Qed.

Lemma lands_around source target inner x0 x y rest moved :
  after_delete (source ++ inner) Node source 1 = None -> holds inner [y] x0 x -> holds target [x] rest moved ->
  lands (landing source target (source ++ inner)) rest x0 y (carry source target (source ++ inner)) moved.
Proof.
  intros around part back. unfold landing, carry. rewrite around, follow_inside.
  now apply (inside_the_inserted _ _ _ _ back) in part.
Qed.

Lemma both_land source1 target1 x source2 target2 y t rest1 rest2 t1 t2 : source1 <> source2 ->
  holds source1 [x] rest1 t -> holds target1 [x] rest1 t1 -> holds source2 [y] rest2 t -> holds target2 [y] rest2 t2 ->
  exists core x0 y0, lands (landing source1 target1 source2) core x0 y0 (carry source1 target1 source2) t1 /\
                     lands (landing source2 target2 source1) core y0 x0 (carry source2 target2 source1) t2.
Proof.
  intros ? out1 back1 out2 back2. pose proof (two_subtrees _ _ _ _ _ _ _ out1 out2) as square.
  destruct (after_delete source1) eqn:?, (after_delete source2) eqn:?; [| | |easy].
  - destruct square as (core & ? & ?). exists core, x, y. eauto using lands_beside.
  - destruct square as (-> & inner & x0 & -> & ? & ?). exists rest1, x0, y. eauto using lands_beside, lands_around.
  - destruct square as (-> & inner & y0 & -> & ? & ?). exists rest2, x, y0. eauto using lands_beside, lands_around.
Qed.

Lemma tp1_moves source1 target1 source2 target2 : @has_tp1 L (Move source1 target1) (Move source2 target2) First.
Proof.
  intros t t1 t2. rewrite !apply_all_one, !apply_move. intros (x & rest1 & out1 & back1) (y & rest2 & out2 & back2).
  unfold xform_t, xform_in_order, move_move, meet. destruct is_equal eqn:same.
  - apply is_equal_spec in same as ->. destruct (same_small _ _ _ _ _ _ out1 out2) as [-> ->].
    exists t1. cbn [fst snd]. rewrite !apply_all_one, apply_move. eauto.
  - assert (other : source1 <> source2) by (intros equal%is_equal_spec; congruence).
    destruct (both_land _ _ _ _ _ _ _ _ _ _ _ other out1 back1 out2 back2) as (core & x0 & y0 & winner & loser).
    destruct (landing source1), (landing source2), winner as (? & winner & ?), loser as (? & loser & ?);
      cbn [insert_insert fst snd].
    + destruct (two_inserts _ _ _ _ _ _ _ winner loser) as (t3 & ? & ?). exists t3.
      rewrite !apply_all_one, !apply_move. split; eauto.
    + apply (inside_the_inserted _ _ _ _ winner) in loser as (t3 & ? & ?). exists t3.
      rewrite !apply_all_one, !apply_move. split; eauto.
    + apply (inside_the_inserted _ _ _ _ loser) in winner as (t3 & ? & ?). exists t3.
      rewrite !apply_all_one, !apply_move. split; eauto.
    + exists t1. split; [easy|]. apply (apply_all_app [_]). exists t. rewrite !apply_all_one, !apply_move. split; eauto.
Qed.

Lemma tp1_all (op1 op2 : op (tree L)) priority : has_tp1 op1 op2 priority.
Proof.
  destruct op1, op2; auto using tp1_no_op, tp1_runs, tp1_move_insert, tp1_move_delete, tp1_flipped.
  destruct priority; [|apply tp1_flipped]; apply tp1_moves.
Qed.

Lemma sequences_converge (first second : list (op (tree L))) priority :
  converges first second (xform_sequences first second priority).
Proof.
  assert (anything : forall ops : list (op (tree L)), Forall (fun _ => True) ops) by (intros; now apply Forall_forall).
  edestruct (@passes_converge L (fun _ => True)) as [all _]; [|apply (sequences_pass first second priority)|..];
    auto using tp1_all.
  intros t t1 t2 ? ?. apply (all t); now rewrite apply_without.
Qed.

End Moving.
