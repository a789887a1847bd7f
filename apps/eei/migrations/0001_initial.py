import django.db.models.deletion
import simple_history.models
from django.db import migrations, models


class Migration(migrations.Migration):

    initial = True

    dependencies = [
        ('incidents', '0001_initial'),
    ]

    operations = [
        migrations.CreateModel(
            name='HistoricalCycle',
            fields=[
                ('id', models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name='ID')),
                ('is_poll', models.BooleanField()),
                ('number', models.PositiveIntegerField()),
                ('elements', models.JSONField()),
                ('scheduled_for', models.DateTimeField()),
                ('opened_at', models.DateTimeField()),
                ('due_at', models.DateTimeField()),
                ('reminded_at', models.DateTimeField(null=True)),
                ('marked_overdue_at', models.DateTimeField(null=True)),
                ('closed_at', models.DateTimeField(null=True)),
                ('revocations', models.JSONField(default=dict)),
                ('history_user_id', models.BigIntegerField(null=True)),
                ('history_id', models.AutoField(primary_key=True, serialize=False)),
                ('history_date', models.DateTimeField()),
                ('history_change_reason', models.TextField(null=True)),
                ('history_type', models.CharField(choices=[('+', 'Created'), ('~', 'Changed'), ('-', 'Deleted')], max_length=1)),
                ('incident', models.ForeignKey(blank=True, db_constraint=False, null=True, on_delete=django.db.models.deletion.DO_NOTHING, related_name='+', to='incidents.incident')),
            ],
            options={
                'verbose_name': 'historical cycle',
                'verbose_name_plural': 'historical cycles',
                'ordering': ('-history_date', '-history_id'),
                'get_latest_by': ('history_date', 'history_id'),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name='HistoricalPlan',
            fields=[
                ('id', models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name='ID')),
                ('elements', models.JSONField()),
                ('interval_minutes', models.PositiveIntegerField(default=720, verbose_name='minutes between cycles')),
                ('answer_minutes', models.PositiveIntegerField(default=60, verbose_name='minutes to answer')),
                ('state_minutes', models.PositiveIntegerField(default=720, verbose_name='minutes between reports to the state')),
                ('anchor', models.DateTimeField(editable=False)),
                ('history_user_id', models.BigIntegerField(null=True)),
                ('history_id', models.AutoField(primary_key=True, serialize=False)),
                ('history_date', models.DateTimeField()),
                ('history_change_reason', models.TextField(null=True)),
                ('history_type', models.CharField(choices=[('+', 'Created'), ('~', 'Changed'), ('-', 'Deleted')], max_length=1)),
                ('incident', models.ForeignKey(blank=True, db_constraint=False, editable=False, null=True, on_delete=django.db.models.deletion.DO_NOTHING, related_name='+', to='incidents.incident')),
            ],
            options={
                'verbose_name': 'historical plan',
                'verbose_name_plural': 'historical plans',
                'ordering': ('-history_date', '-history_id'),
                'get_latest_by': ('history_date', 'history_id'),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name='Plan',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('elements', models.JSONField()),
                ('interval_minutes', models.PositiveIntegerField(default=720, verbose_name='minutes between cycles')),
                ('answer_minutes', models.PositiveIntegerField(default=60, verbose_name='minutes to answer')),
                ('state_minutes', models.PositiveIntegerField(default=720, verbose_name='minutes between reports to the state')),
                ('anchor', models.DateTimeField(editable=False)),
                ('incident', models.OneToOneField(editable=False, on_delete=django.db.models.deletion.PROTECT, related_name='eei_plan', to='incidents.incident')),
            ],
            options={
                'abstract': False,
            },
        ),
        migrations.CreateModel(
            name='Cycle',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('is_poll', models.BooleanField()),
                ('number', models.PositiveIntegerField()),
                ('elements', models.JSONField()),
                ('scheduled_for', models.DateTimeField()),
                ('opened_at', models.DateTimeField()),
                ('due_at', models.DateTimeField()),
                ('reminded_at', models.DateTimeField(null=True)),
                ('marked_overdue_at', models.DateTimeField(null=True)),
                ('closed_at', models.DateTimeField(null=True)),
                ('revocations', models.JSONField(default=dict)),
                ('snapshot', models.JSONField(null=True)),
                ('totals', models.JSONField(null=True)),
                ('incident', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='cycles', to='incidents.incident')),
            ],
            options={
                'ordering': ['-pk'],
                'constraints': [models.UniqueConstraint(fields=('incident', 'is_poll', 'number'), name='one_cycle_per_number')],
            },
        ),
    ]
