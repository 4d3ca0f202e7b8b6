% Added by the clingo engine for a first search, to find a world in which two statements
% apply at once where at most one may. pec_active(G,N,I): number N of group G applies at I.

#defined pec_active/3.  #defined senses/3.

pec_active(rules,N,I) :- causesOutcome((id(N,_),_),I).
pec_active(sensors(F),S,I) :- senses(S,F,I).

pec_group(G,I) :- pec_active(G,_,I).
pec_clash :- pec_group(G,I), 2 { pec_active(G,N,I) }.
:- not pec_clash.
