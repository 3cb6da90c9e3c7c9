CREATE TABLE users (
  user_id serial PRIMARY KEY,
  handle text NOT NULL UNIQUE,
  is_seed boolean NOT NULL DEFAULT false,
  suspended boolean NOT NULL DEFAULT false,
  created_at timestamptz NOT NULL DEFAULT now()
);

CREATE TABLE votes (
  voter_id integer NOT NULL REFERENCES users,
  target_id integer NOT NULL REFERENCES users,
  active boolean NOT NULL DEFAULT true,
  created_at timestamptz NOT NULL DEFAULT now(),
  retired_at timestamptz,
  CONSTRAINT votes_pk PRIMARY KEY (voter_id, target_id)
);
CREATE INDEX votes_voter_active_idx ON votes (voter_id) WHERE active;
CREATE INDEX votes_target_active_idx ON votes (target_id) WHERE active;

-- The live votes that hold a slot.
CREATE TABLE externality_usage (
  voter_id integer NOT NULL REFERENCES users,
  target_id integer NOT NULL REFERENCES users,
  created_at timestamptz NOT NULL DEFAULT now(),
  CONSTRAINT externality_usage_pk PRIMARY KEY (voter_id, target_id)
);
CREATE INDEX externality_usage_voter_idx ON externality_usage (voter_id);

CREATE TABLE user_state (
  user_id integer PRIMARY KEY REFERENCES users,
  state text NOT NULL CHECK (state IN ('S0', 'S1', 'S2', 'S3')),
  grace_deadline timestamptz
);
