% Independent rules: these axioms take the place of PEC8, PEC9 and PEC14 to PEC16.
% Any number of rules may be active at an instant. An outcome of rule R is id(R,K), and
%   prefers(F,V,N)   says that V is the Nth strongest value of F.

#defined prefers/3.

% IND1 (for PEC8): the rules that are active.
activeRule(R,I) :- causesOutcome((id(R,_),_),I).

% IND2 (for PEC9): the effect choice picks one outcome for each of them.
1 { effectChoice((id(R,K),P),I) : causesOutcome((id(R,K),P),I) } 1 :- activeRule(R,I).

% IND3: the chosen outcomes are united.
caused((L,I)) :- effectChoice((X,_),I), belongsTo(L,X).

% IND4: a preferred value beats those listed after it, and those not listed ...
beats(F,V,W) :- prefers(F,V,M), prefers(F,W,N), M < N.
beats(F,V,W) :- prefers(F,V,_), possVal(F,W), not prefers(F,W,_).

% IND5: ... and overrides them where both are caused.
overridden(((F,W),I)) :- caused(((F,W),I)), caused(((F,V),I)), beats(F,V,W).

% IND6 (for PEC14): justified change: what is caused and not overridden holds at the next instant ...
:- caused((L,I)), not overridden((L,I)), not holds((L,I+1)), I < maxinst.

% IND7 (for PEC15 and PEC16): ... and a fluent that is given no value keeps its own.
:- fluent(F), holds(((F,V),I)), not caused(((F,_),I)), not holds(((F,V),I+1)), I < maxinst.
