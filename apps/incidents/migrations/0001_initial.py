import django.db.models.deletion
import simple_history.models
import uuid
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):

    initial = True

    dependencies = [
        ('directory', '0001_initial'),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name='HistoricalIncident',
            fields=[
                ('id', models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name='ID')),
                ('name', models.TextField()),
                ('exercise', models.BooleanField()),
                ('status', models.CharField(choices=[('active', 'Active'), ('standing_down', 'Standing down'), ('closed', 'Closed')], default='active', max_length=20)),
                ('authorizing_eoc', models.TextField(blank=True, verbose_name='authorizing EOC')),
                ('authorized_by', models.TextField(blank=True)),
                ('impacted_counties', models.JSONField(default=list)),
                ('virtual', models.BooleanField(null=True)),
                ('location', models.TextField(blank=True)),
                ('contact_phone', models.TextField(blank=True, verbose_name='contact number')),
                ('latitude', models.FloatField(null=True)),
                ('longitude', models.FloatField(null=True)),
                ('details', models.TextField(blank=True)),
                ('activated_at', models.DateTimeField(editable=False)),
                ('stood_down_at', models.DateTimeField(editable=False, null=True)),
                ('closed_at', models.DateTimeField(editable=False, null=True)),
                ('settled_at', models.DateTimeField(editable=False, null=True)),
                ('history_user_id', models.BigIntegerField(null=True)),
                ('history_id', models.AutoField(primary_key=True, serialize=False)),
                ('history_date', models.DateTimeField()),
                ('history_change_reason', models.TextField(null=True)),
                ('history_type', models.CharField(choices=[('+', 'Created'), ('~', 'Changed'), ('-', 'Deleted')], max_length=1)),
            ],
            options={
                'verbose_name': 'historical incident',
                'verbose_name_plural': 'historical incidents',
                'ordering': ('-history_date', '-history_id'),
                'get_latest_by': ('history_date', 'history_id'),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name='Incident',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('name', models.TextField()),
                ('exercise', models.BooleanField()),
                ('status', models.CharField(choices=[('active', 'Active'), ('standing_down', 'Standing down'), ('closed', 'Closed')], default='active', max_length=20)),
                ('authorizing_eoc', models.TextField(blank=True, verbose_name='authorizing EOC')),
                ('authorized_by', models.TextField(blank=True)),
                ('impacted_counties', models.JSONField(default=list)),
                ('virtual', models.BooleanField(null=True)),
                ('location', models.TextField(blank=True)),
                ('contact_phone', models.TextField(blank=True, verbose_name='contact number')),
                ('latitude', models.FloatField(null=True)),
                ('longitude', models.FloatField(null=True)),
                ('details', models.TextField(blank=True)),
                ('activated_at', models.DateTimeField(editable=False)),
                ('stood_down_at', models.DateTimeField(editable=False, null=True)),
                ('closed_at', models.DateTimeField(editable=False, null=True)),
                ('settled_at', models.DateTimeField(editable=False, null=True)),
            ],
            options={
                'ordering': ['-pk'],
            },
        ),
        migrations.CreateModel(
            name='HistoricalAssignment',
            fields=[
                ('id', models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name='ID')),
                ('position', models.CharField(choices=[('director', 'Director'), ('medical_officer', 'Medical officer'), ('paramedic', 'Paramedic'), ('call_taker', 'Call taker'), ('transfer_coordinator', 'Transfer coordinator'), ('transport_coordinator', 'Transport coordinator'), ('liaison', 'EOC liaison'), ('qa', 'Quality assurance')], max_length=30)),
                ('name', models.TextField()),
                ('county', models.TextField(blank=True, verbose_name='home county')),
                ('phone', models.TextField(blank=True)),
                ('started_at', models.DateTimeField(editable=False)),
                ('ended_at', models.DateTimeField(editable=False, null=True)),
                ('history_user_id', models.BigIntegerField(null=True)),
                ('history_id', models.AutoField(primary_key=True, serialize=False)),
                ('history_date', models.DateTimeField()),
                ('history_change_reason', models.TextField(null=True)),
                ('history_type', models.CharField(choices=[('+', 'Created'), ('~', 'Changed'), ('-', 'Deleted')], max_length=1)),
                ('user', models.ForeignKey(blank=True, db_constraint=False, editable=False, null=True, on_delete=django.db.models.deletion.DO_NOTHING, related_name='+', to=settings.AUTH_USER_MODEL)),
                ('incident', models.ForeignKey(blank=True, db_constraint=False, editable=False, null=True, on_delete=django.db.models.deletion.DO_NOTHING, related_name='+', to='incidents.incident')),
            ],
            options={
                'verbose_name': 'historical assignment',
                'verbose_name_plural': 'historical assignments',
                'ordering': ('-history_date', '-history_id'),
                'get_latest_by': ('history_date', 'history_id'),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name='Assignment',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('position', models.CharField(choices=[('director', 'Director'), ('medical_officer', 'Medical officer'), ('paramedic', 'Paramedic'), ('call_taker', 'Call taker'), ('transfer_coordinator', 'Transfer coordinator'), ('transport_coordinator', 'Transport coordinator'), ('liaison', 'EOC liaison'), ('qa', 'Quality assurance')], max_length=30)),
                ('name', models.TextField()),
                ('county', models.TextField(blank=True, verbose_name='home county')),
                ('phone', models.TextField(blank=True)),
                ('started_at', models.DateTimeField(editable=False)),
                ('ended_at', models.DateTimeField(editable=False, null=True)),
                ('user', models.ForeignKey(editable=False, null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to=settings.AUTH_USER_MODEL)),
                ('incident', models.ForeignKey(editable=False, on_delete=django.db.models.deletion.PROTECT, related_name='assignments', to='incidents.incident')),
            ],
            options={
                'ordering': ['pk'],
            },
        ),
        migrations.CreateModel(
            name='Notice',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('identifier', models.UUIDField(default=uuid.uuid4, editable=False)),
                ('audience', models.JSONField(default=list, editable=False)),
                ('kind', models.CharField(choices=[('activation', 'Activation'), ('update', 'Update'), ('reminder', '311 reminder'), ('stand_down', 'Stand-down'), ('event', 'Event'), ('event_update', 'Event update'), ('event_end', 'End of event')], editable=False, max_length=20)),
                ('title', models.TextField(editable=False)),
                ('message', models.TextField(blank=True)),
                ('body', models.TextField(editable=False)),
                ('sent_at', models.DateTimeField(editable=False)),
                ('sent_by', models.TextField(editable=False)),
                ('incident', models.ForeignKey(editable=False, null=True, on_delete=django.db.models.deletion.PROTECT, related_name='notices', to='incidents.incident')),
                ('organization', models.ForeignKey(editable=False, null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='directory.organization')),
                ('original', models.ForeignKey(editable=False, null=True, on_delete=django.db.models.deletion.PROTECT, related_name='follow_ups', to='incidents.notice')),
            ],
            options={
                'ordering': ['-pk'],
            },
        ),
        migrations.CreateModel(
            name='HistoricalNotice',
            fields=[
                ('id', models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name='ID')),
                ('identifier', models.UUIDField(default=uuid.uuid4, editable=False)),
                ('audience', models.JSONField(default=list, editable=False)),
                ('kind', models.CharField(choices=[('activation', 'Activation'), ('update', 'Update'), ('reminder', '311 reminder'), ('stand_down', 'Stand-down'), ('event', 'Event'), ('event_update', 'Event update'), ('event_end', 'End of event')], editable=False, max_length=20)),
                ('title', models.TextField(editable=False)),
                ('message', models.TextField(blank=True)),
                ('body', models.TextField(editable=False)),
                ('sent_at', models.DateTimeField(editable=False)),
                ('sent_by', models.TextField(editable=False)),
                ('history_user_id', models.BigIntegerField(null=True)),
                ('history_id', models.AutoField(primary_key=True, serialize=False)),
                ('history_date', models.DateTimeField()),
                ('history_change_reason', models.TextField(null=True)),
                ('history_type', models.CharField(choices=[('+', 'Created'), ('~', 'Changed'), ('-', 'Deleted')], max_length=1)),
                ('organization', models.ForeignKey(blank=True, db_constraint=False, editable=False, null=True, on_delete=django.db.models.deletion.DO_NOTHING, related_name='+', to='directory.organization')),
                ('incident', models.ForeignKey(blank=True, db_constraint=False, editable=False, null=True, on_delete=django.db.models.deletion.DO_NOTHING, related_name='+', to='incidents.incident')),
                ('original', models.ForeignKey(blank=True, db_constraint=False, editable=False, null=True, on_delete=django.db.models.deletion.DO_NOTHING, related_name='+', to='incidents.notice')),
            ],
            options={
                'verbose_name': 'historical notice',
                'verbose_name_plural': 'historical notices',
                'ordering': ('-history_date', '-history_id'),
                'get_latest_by': ('history_date', 'history_id'),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
    ]
