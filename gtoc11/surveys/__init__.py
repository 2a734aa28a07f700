"""The best legs between one body and many. Start reading at `search.survey_jobs`."""
