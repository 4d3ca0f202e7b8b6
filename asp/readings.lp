% Named readings: these axioms take the place of SEN2 and SEN3.
%   reports(S,N)   the readings of sensor S go by the name N: their own, or else that of the fluent.

% NAM1 (for SEN2): what the agent has sensed.
sensed(((N,R),I)) :- reports(S,N), readingChoice(S,V,R,I).

% NAM2 (for SEN3): a reading weighs on the trace as a performance does.
eval(sensed(N),I,P) :- reports(S,N), readingChoice(S,V,R,I), accuracy(S,V,R,P).
