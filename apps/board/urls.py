from typing import Any

from django.urls import include, path

from apps.board.views import events, looking, updating


def on_both_boards(*pages: Any) -> list[Any]:
    return [path("board/", include(list(pages))), path("incidents/<int:incident>/board/", include(list(pages)))]


urlpatterns = [
    path("board/mail/", updating.watches, name="watches"),
    *on_both_boards(
        path("", looking.board, name="board"),
        path("save/", looking.save_view, name="save-view"),
        path("wall/", looking.wall, name="wall"),
        path("of/<int:pk>/", looking.organization, name="board-organization"),
        path("of/<int:pk>/update/<slug:group>/", updating.update, name="update-organization-status"),
        path("of/<int:pk>/bypass/", events.ask_for_bypass, name="ask-organization-bypass"),
        path("bypass/<int:pk>/", events.one_bypass, name="bypass"),
        path("events/", events.events, name="events"),
        path("events/new/", events.post_event, name="post-event"),
        path("events/<int:pk>/", events.follow_up, name="follow-up-event"),
    ),
]
