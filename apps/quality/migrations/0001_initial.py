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
            name='HistoricalItem',
            fields=[
                ('id', models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name='ID')),
                ('pool', models.BigIntegerField(editable=False)),
                ('cause', models.CharField(choices=[('death', 'Death'), ('changed_destination', 'Changed destination'), ('override', 'Override'), ('overload', 'Overload routing'), ('bypass', 'Bypass')], max_length=30)),
                ('about', models.TextField(editable=False)),
                ('path', models.TextField(editable=False)),
                ('detail', models.TextField(editable=False)),
                ('opened_at', models.DateTimeField(editable=False)),
                ('stage', models.CharField(choices=[('review', 'Review'), ('corrective_action', 'Corrective action'), ('reevaluation', 'Re-evaluation'), ('closed', 'Closed')], default='review', max_length=20)),
                ('finding', models.TextField(blank=True)),
                ('history_user_id', models.BigIntegerField(null=True)),
                ('history_id', models.AutoField(primary_key=True, serialize=False)),
                ('history_date', models.DateTimeField()),
                ('history_change_reason', models.TextField(null=True)),
                ('history_type', models.CharField(choices=[('+', 'Created'), ('~', 'Changed'), ('-', 'Deleted')], max_length=1)),
                ('incident', models.ForeignKey(blank=True, db_constraint=False, editable=False, null=True, on_delete=django.db.models.deletion.DO_NOTHING, related_name='+', to='incidents.incident')),
            ],
            options={
                'verbose_name': 'historical item',
                'verbose_name_plural': 'historical items',
                'ordering': ('-history_date', '-history_id'),
                'get_latest_by': ('history_date', 'history_id'),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name='Item',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('pool', models.BigIntegerField(editable=False)),
                ('cause', models.CharField(choices=[('death', 'Death'), ('changed_destination', 'Changed destination'), ('override', 'Override'), ('overload', 'Overload routing'), ('bypass', 'Bypass')], max_length=30)),
                ('about', models.TextField(editable=False)),
                ('path', models.TextField(editable=False)),
                ('detail', models.TextField(editable=False)),
                ('opened_at', models.DateTimeField(editable=False)),
                ('stage', models.CharField(choices=[('review', 'Review'), ('corrective_action', 'Corrective action'), ('reevaluation', 'Re-evaluation'), ('closed', 'Closed')], default='review', max_length=20)),
                ('finding', models.TextField(blank=True)),
                ('incident', models.ForeignKey(editable=False, null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='incidents.incident')),
            ],
            options={
                'ordering': ['-pk'],
            },
        ),
    ]
