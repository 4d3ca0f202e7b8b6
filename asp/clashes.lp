% Added by the clingo engine for a first search, to find a world in which two statements
% apply at once where at most one may. pec_active(G,N,I): number N of group G applies at I.

#defined pec_active/3.  #defined senses/3.  #defined activeRule/2.
#defined caused/1.  #defined prefers/3.  #defined reports/2.

pec_active(rules,N,I) :- causesOutcome((id(N,_),_),I), not activeRule(N,I).
pec_active(sensors(F),S,I) :- senses(S,F,I), not reports(S,_).
pec_active(sensors(N),S,I) :- senses(S,_,I), reports(S,N).

pec_group(G,I) :- pec_active(G,_,I).
pec_clash :- pec_group(G,I), 2 { pec_active(G,N,I) }.

% Independent rules clash only by disagreeing. One of the values is then made to win, so that the world goes on.
pec_settled(F,I) :- caused(((F,V),I)), prefers(F,V,_).
pec_loses(((F,V),I)) :- caused(((F,V),I)), caused(((F,W),I)), V < W, not pec_settled(F,I).
overridden(X) :- pec_loses(X).
pec_clash :- pec_loses(_).

:- not pec_clash.
