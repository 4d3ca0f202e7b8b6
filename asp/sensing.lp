% Sensing, which the paper's closing section sketches. The domain gives
%   senses(S,F,I)       sensor S reads fluent F at instant I, and
%   accuracy(S,V,R,P)   where the value is V, S gives the reading R with weight P.

#defined senses/3.

% SEN1: an active sensor gives one of the readings that the true value allows.
1 { readingChoice(S,V,R,I) : accuracy(S,V,R,P) } 1 :- senses(S,F,I), holds(((F,V),I)).

% SEN2: what the agent has sensed.
sensed(((F,R),I)) :- senses(S,F,I), readingChoice(S,V,R,I).

% SEN3: a reading weighs on the trace as a performance does.
eval(sensed(F),I,P) :- senses(S,F,I), readingChoice(S,V,R,I), accuracy(S,V,R,P).

#show sensed/1.
