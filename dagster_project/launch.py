    messages = []
    for event in result.all_events:
        if event.is_step_failure:
            failure = event.step_failure_data
            if failure.error_source == ErrorSource.INTERRUPT:
                raise KeyboardInterrupt
            told = failure.user_failure_data and failure.user_failure_data.description
            messages.append(told or failure.error_display_string)
        elif event.is_resource_init_failure and event.engine_event_data.error:
            messages.append((event.engine_event_data.error.cause or event.engine_event_data.error).message.strip())
    return messages or ([] if result.success else [f"The job {job.name} failed; `windhouse ui` shows its log."])
